"""How bright an asteroid or a comet looks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.arrays import as_floats
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.predict import _photometry

Array = NDArray[np.float64]

USUAL_G, USUAL_K1, USUAL_K2 = 0.15, 10.0, 5.0
MPC_SLOPE_FACTOR = 2.5

# What the MPC adds to a magnitude in each band to get V, for a typical asteroid's colors.
_TO_V = {
    "U": -1.3, "B": -0.8, "V": 0.0, "R": 0.4, "I": 0.8, "Y": 0.7, "J": 1.2, "H": 1.4, "K": 1.7,
    "u": 2.5, "g": -0.28, "v": 0.0, "r": 0.23, "i": 0.39, "z": 0.37, "y": 0.36,
    "w": -0.16, "c": -0.05, "o": 0.33, "L": 0.2, "G": 0.24, "C": 0.4, "W": 0.4,
    # Not the MPC's, but from the same colors: midway between V and R, and Gaia's BP and RP where G - V is -0.24.
    "VR": 0.2, "Gb": -0.24, "Gr": 0.87,
}  # fmt: skip
_SURVEY_PREFIXES = "ALPS"  # ADES writes ATLAS's o as Ao, and so for Rubin, Pan-STARRS and Sloan


@pickled("corbit.predict.Magnitudes")
@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Magnitudes:
    """The law that gives an object's visual magnitude.

    Parameters
    ----------
    h, g : float
        An asteroid's absolute magnitude and slope in the H-G system. `g` defaults to 0.15.
    m1, k1 : float
        A comet's total magnitude as JPL gives it, ``m1 + 5 log delta + k1 log r``. `k1` defaults to 10.
        For the MPC's convention, use `from_mpc_comet`.
    m2, k2, phase_coefficient : float
        Its nuclear magnitude, ``m2 + 5 log delta + k2 log r + phase_coefficient * phase_deg``.
    sigma_h : float, optional
        The standard deviation of `h`, where a fit found it. It is no part of the law.

    Examples
    --------
    >>> float(Magnitudes(m1=5.0, k1=10.0).apparent(10.0, 10.0, 0.0))
    20.0
    """

    h: float | None = None
    g: float = USUAL_G
    m1: float | None = None
    k1: float = USUAL_K1
    m2: float | None = None
    k2: float = USUAL_K2
    phase_coefficient: float = 0.0
    sigma_h: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        given = self.as_dict()
        if not given:
            raise InputError("a magnitude law needs h, m1 or m2")
        for name, value in given.items():
            if not math.isfinite(value):
                raise InputError(f"the magnitude parameter {name} is {value}")

    @classmethod
    def from_mpc_comet(cls, h: float, k: float = USUAL_K1 / MPC_SLOPE_FACTOR) -> "Magnitudes":
        """A comet's law as the MPC gives it, ``h + 5 log delta + 2.5 k log r``."""
        return cls(m1=h, k1=MPC_SLOPE_FACTOR * k)

    def as_dict(self) -> dict[str, float]:
        """The parameters of the laws that are present, by the names the constructor takes."""
        values: dict[str, float] = {}
        if self.h is not None:
            values.update(h=float(self.h), g=float(self.g))
            if self.sigma_h is not None:
                values.update(sigma_h=float(self.sigma_h))
        if self.m1 is not None:
            values.update(m1=float(self.m1), k1=float(self.k1))
        if self.m2 is not None:
            values.update(m2=float(self.m2), k2=float(self.k2), phase_coefficient=float(self.phase_coefficient))
        return values

    def apparent(self, r_au: ArrayLike, delta_au: ArrayLike, phase_deg: ArrayLike) -> Array:
        """The visual magnitude: a comet's total if it has one, else by H and G, else the nuclear.

        The distances are from the Sun and from the observer. H and G hold up to a phase angle of about 120 degrees.
        """
        return _evaluate(np.array(self._terms()), r_au, delta_au, phase_deg)

    def _terms(self) -> tuple[float, float, float, float]:
        """Every law is absolute + 5 log delta + slope log r + coefficient * phase, and H-G's term unless G is NaN."""
        if self.m1 is not None:
            return self.m1, self.k1, 0.0, math.nan
        if self.h is not None:
            return self.h, 5.0, 0.0, self.g
        assert self.m2 is not None
        return self.m2, self.k2, self.phase_coefficient, math.nan

    def __repr__(self) -> str:
        return f"Magnitudes({', '.join(f'{name}={value:.6g}' for name, value in self.as_dict().items())})"


def _evaluate(terms: Array, r: ArrayLike, delta: ArrayLike, phase_deg: ArrayLike) -> Array:
    absolute, slope, coefficient, g = np.moveaxis(terms, -1, 0)
    r, delta = as_floats(r, "r_au"), as_floats(delta, "delta_au")
    phase, g = np.broadcast_arrays(as_floats(phase_deg, "phase_deg"), g)
    darkening = np.empty(phase.shape)
    _photometry.asteroid_law(phase.ravel(), g.ravel(), darkening.reshape(-1))
    by_phase = coefficient * phase + np.where(np.isnan(g), 0.0, darkening)
    with np.errstate(divide="ignore"):
        magnitude: Array = absolute + 5 * np.log10(delta) + slope * np.log10(r) + by_phase
    return magnitude


def apparent_magnitudes(laws: Sequence[Magnitudes | None], r: Array, delta: Array, phase_deg: Array) -> Array:
    """Magnitudes for arrays with a row for each law; NaN where there is no law."""
    terms = np.array([law._terms() if law else (math.nan,) * 4 for law in laws]).reshape(-1, 1, 4)
    return _evaluate(terms, r, delta, phase_deg)


def band_offset(band: str, *, comet: bool = False) -> float:
    """What to add to a magnitude in an MPC or ADES band to get V; NaN for a band that says nothing of V.

    A comet's total (T) and nuclear (N) magnitudes count as V. A blank band is photographic, which the MPC takes
    for B; but for a comet it is most often a visual total.
    """
    band = band.strip()
    if band in ("T", "N"):
        return 0.0
    if not band:
        return 0.0 if comet else _TO_V["B"]
    if len(band) == 2 and band[0] in _SURVEY_PREFIXES and band[1].islower():
        band = band[1]
    elif band in ("Uj", "Bj", "Vj", "Rc", "Ic"):
        band = band[0]
    return _TO_V.get(band, math.nan)


def fit_magnitudes(
    v: Array,
    r_au: Array,
    delta_au: Array,
    phase_deg: Array,
    *,
    comet: bool = False,
    nuclear: NDArray[np.bool_] | None = None,
    days: Array | None = None,
    distance_sigma: float = 0.0,
) -> Magnitudes | None:
    """The law that fits observed magnitudes, or None if there are none.

    `v` is already corrected with `band_offset`, and NaN where absent. Outliers are left out. G stays at 0.15, and a
    comet's slope at its usual value unless the range of `r_au` fixes it. `nuclear` marks a comet's rows in band N.

    The sigma of H allows for the errors that the rows of a night share, the nights being told by `days` (one night
    without them), and for `distance_sigma`, the sigma of the distance from the observer over that distance.
    """
    if not len(v) == len(r_au) == len(delta_au) == len(phase_deg) == len(v if days is None else days):
        raise InputError("magnitudes, distances and phase angles differ in length")
    if not comet:
        return fit_asteroid_laws(v, r_au, delta_au, phase_deg, days, [0, len(v)], [distance_sigma])[0]
    if nuclear is None:
        nuclear = np.zeros(len(v), bool)
    m1, k1, totals = _photometry.fit_comet(np.where(nuclear, np.nan, v), r_au, delta_au, USUAL_K1)
    m2, k2, nuclei = _photometry.fit_comet(np.where(nuclear, v, np.nan), r_au, delta_au, USUAL_K2)
    if not totals and not nuclei:
        return None
    return Magnitudes(m1=m1 if totals else None, k1=k1, m2=m2 if nuclei else None, k2=k2)


def fit_asteroid_laws(
    v: Array,
    r_au: Array,
    delta_au: Array,
    phase_deg: Array,
    days: Array | None,
    bounds: list[int],
    distance_sigmas: list[float],
) -> list[Magnitudes | None]:
    """`fit_magnitudes` for several asteroids, each with the rows between two of `bounds`."""
    found = _photometry.fit_absolutes(v, r_au, delta_au, phase_deg, days, USUAL_G, bounds, distance_sigmas)
    return [
        None if math.isnan(h) else Magnitudes(h=h, sigma_h=sigma if math.isfinite(sigma) else None)
        for h, sigma in found
    ]
