"""An object's state at an epoch, with all that is known about it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.dynamics import Forces
from corbit.dynamics._centers import CENTERS, Units, checked_center
from corbit.frames import Site, Time
from corbit.predict import _elements
from corbit.predict._family import Family, frozen_copy
from corbit.predict._magnitudes import Magnitudes

if TYPE_CHECKING:
    from corbit._base.rows_batch import OnError
    from corbit.predict._approaches import Approach, Perihelion
    from corbit.predict._ephemeris import Ephemeris

Array = NDArray[np.float64]

STATE_NAMES = ("x", "y", "z", "vx", "vy", "vz")
FORCE_TERMS = {"sun": ("a1", "a2", "a3", "dt_days"), "earth": ("drag_m2_kg",)}
FULL_FORCES = Forces()
MAX_SAMPLES = 1_000_000
_FARTHEST = 1e30
_FIELDS = ("state", "epoch", "center", "covariance", "parameters", "forces", "name", "magnitudes", "family")


@pickled("corbit.Orbit")
class Orbit:
    """An orbit about the Sun or the Earth.

    Parameters
    ----------
    state : array_like, shape (6,)
        Position and velocity on ICRF axes: au and au/day about the Sun, km and km/s about the Earth.
    epoch : Time
        Or anything that `Time.parse` reads; TDB unless it says otherwise.
    center : {"sun", "earth"}
    covariance : array_like, optional
        Of the state, and then of any fitted force terms.
    parameters : sequence of str, optional
        The names of the covariance's rows: "x", "y", "z", "vx", "vy", "vz", then any of "a1", "a2", "a3" and
        "drag_m2_kg". Needed only with more than six.
    forces : Forces, optional
        All of them by default.
    name : str
    magnitudes : Magnitudes, optional
    family : Family, optional
        Other orbits at the same epoch that the observations allow. Predictions take their uncertainty from it,
        in preference to the covariance.

    Examples
    --------
    >>> orbit = Orbit.from_elements("2026-01-01", a=2.5, e=0.2, i=5, node=80, peri=70, M=10)
    >>> round(orbit.elements["q"], 9)
    2.0
    """

    __slots__ = (
        "_center", "_covariance", "_days", "_family", "_forces", "_magnitudes", "_name", "_parameters", "_state",
    )  # fmt: skip
    _state: Array
    _days: float  # TDB from J2000
    _center: str
    _covariance: Array | None
    _parameters: tuple[str, ...]
    _forces: Forces
    _name: str
    _magnitudes: Magnitudes | None
    _family: Family | None
    _integrated: ClassVar[bool] = True  # a subclass that says False gives _geometric_states instead

    def __init__(
        self,
        state: ArrayLike,
        epoch: Time | str | float,
        *,
        center: str = "sun",
        covariance: ArrayLike | None = None,
        parameters: Sequence[str] | None = None,
        forces: Forces | None = None,
        name: str = "",
        magnitudes: Magnitudes | None = None,
        family: Family | None = None,
    ) -> None:
        self._center = checked_center(center)
        self._state = checked_state(state, self._center)
        self._days = single_days(epoch)
        self._parameters = _checked_parameters(parameters, self._center)
        self._covariance = None if covariance is None else _checked_covariance(covariance, self._parameters)
        for what, value, kind in (
            ("forces", forces, Forces), ("magnitudes", magnitudes, Magnitudes), ("family", family, Family),
        ):  # fmt: skip
            if value is not None and not isinstance(value, kind):
                raise InputError(f"{what} must be a {kind.__name__}, not a {type(value).__name__}")
        self._forces = forces or FULL_FORCES
        for term in FORCE_TERMS["earth" if self._center == "sun" else "sun"]:
            if getattr(self._forces, term):
                raise InputError(f"the force term {term} does not apply to an orbit about the {self._center.title()}")
        self._name, self._magnitudes, self._family = str(name), magnitudes, family

    @classmethod
    def _trusted(
        cls,
        state: Array,
        days: float,
        center: str = "sun",
        covariance: Array | None = None,
        parameters: tuple[str, ...] = STATE_NAMES,
        forces: Forces = FULL_FORCES,
        name: str = "",
        magnitudes: Magnitudes | None = None,
        family: Family | None = None,
    ) -> Orbit:
        """Takes over, unchecked, contiguous arrays that nobody else will change. Old pickles call it by position."""
        orbit = object.__new__(cls)
        state.flags.writeable = False
        if covariance is not None:
            covariance.flags.writeable = False
        orbit._state, orbit._days, orbit._center = state, days, center
        orbit._covariance, orbit._parameters, orbit._forces = covariance, parameters, forces
        orbit._name, orbit._magnitudes, orbit._family = name, magnitudes, family
        return orbit

    @classmethod
    def from_elements(
        cls,
        epoch: Time | str | float,
        *,
        e: float,
        i: float,
        node: float,
        peri: float,
        q: float | None = None,
        a: float | None = None,
        tp_jd_tdb: float | None = None,
        M: float | None = None,
        center: str = "sun",
        forces: Forces | None = None,
        name: str = "",
        magnitudes: Magnitudes | None = None,
    ) -> Orbit:
        """An orbit from osculating elements, on the ecliptic of J2000 about the Sun and the equator about the Earth.

        Parameters
        ----------
        epoch : Time
            When the elements osculate; TDB unless it says otherwise.
        e, i, node, peri : float
            Eccentricity, inclination, longitude of the ascending node and argument of pericenter, in degrees.
        q, a : float
            One of them: the pericenter distance or the semi-major axis, in au (km about the Earth).
        tp_jd_tdb, M : float
            One of them: the time of pericenter or the mean anomaly in degrees.
        center, forces, name, magnitudes
            As for `Orbit`.
        """
        center, days = checked_center(center), single_days(epoch)
        given = {"e": e, "i": i, "node": node, "peri": peri, "q": q, "a": a, "tp_jd_tdb": tp_jd_tdb, "M": M}
        state, _ = _elements.state_from({key: value for key, value in given.items() if value is not None}, days, center)
        return Orbit(state, Time.from_tdb_days(days), center=center, forces=forces, name=name, magnitudes=magnitudes)

    @property
    def state(self) -> Array:
        """Position and velocity at the epoch, on ICRF axes, in `units`."""
        return self._state

    @property
    def epoch(self) -> Time:
        """The time of the state, in TDB."""
        return Time.from_tdb_days(self._days)

    @property
    def center(self) -> str:
        """The central body: "sun" or "earth"."""
        return self._center

    @property
    def units(self) -> Units:
        """The state's units of length and time: ("au", "day") or ("km", "s")."""
        return CENTERS[self._center].units

    @property
    def covariance(self) -> Array | None:
        """The covariance of `parameters`, if there is one."""
        return self._covariance

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the covariance's rows."""
        return self._parameters

    @property
    def forces(self) -> Forces:
        """What moves the object, with the values of any non-gravitational terms."""
        return self._forces

    @property
    def name(self) -> str:
        """The object's name; it may be empty."""
        return self._name

    @property
    def magnitudes(self) -> Magnitudes | None:
        """The law of its brightness, if known."""
        return self._magnitudes

    @property
    def family(self) -> Family | None:
        """The other orbits that the observations allow, for a poorly constrained orbit."""
        return self._family

    @property
    def elements(self) -> dict[str, float]:
        """The osculating elements, on the ecliptic of J2000 about the Sun and the equator about the Earth.

        Always `q`, `e`, `i`, `node`, `peri`, `tp_jd_tdb` (the nearest passage) and `inverse_a`; `a` but for a
        parabola; for an ellipse `M`, with `period_days` and `aphelion`. About the Earth those two are `period_s` and
        `apogee_height_km`, and there is `perigee_height_km`. Lengths are in au or km, and angles in degrees.
        Motion straight toward or away from the center has no elements.
        """
        return _elements.describe(self._state, self._days, self._center, None)[0]

    @property
    def sigmas(self) -> dict[str, float]:
        """The standard deviations of `elements` and of the fitted force terms; empty without a covariance.

        An exactly circular or equatorial orbit has no sigmas for its elements, some of which are undefined.
        """
        return self._described()[1]

    def _described(self) -> tuple[dict[str, float], dict[str, float]]:
        elements, sigmas = _elements.describe(self._state, self._days, self._center, self._covariance)
        if self._covariance is not None:
            for row in range(6, len(self._parameters)):
                sigmas[self._parameters[row]] = math.sqrt(max(self._covariance[row, row], 0.0))
        return elements, sigmas

    @property
    def earth_moid_au(self) -> float:
        """The least distance between this orbit about the Sun and the Earth's, both osculating at the epoch."""
        from corbit.predict._derived import earth_moid

        return earth_moid(self)

    @property
    def mpc_u(self) -> int | None:
        """The MPC's uncertainty parameter, from 0 to 9; None without a covariance or a period about the Sun."""
        return _elements.mpc_u(*self._described())

    def original_and_future_inverse_a(self) -> tuple[float | None, float | None]:
        """A comet's barycentric 1/a, in 1/au, before it came among the planets and after it leaves them.

        Each is taken at 250 au from the Sun, or at aphelion or the end of the ephemeris if that comes first. It is
        None if the object is then still within 50 au, or has hit something.
        """
        from corbit.predict._derived import distant_inverse_a

        return distant_inverse_a(self, -1), distant_inverse_a(self, 1)

    def replace(self, **changes: Any) -> Orbit:
        """A copy with other values for some of the constructor's arguments. To change the epoch, use `at`."""
        return Orbit(**{**{field: getattr(self, field) for field in _FIELDS}, **changes})

    def at(self, epoch: Time | str | float) -> Orbit:
        """The same orbit at another epoch (TDB unless it says otherwise), with its covariance and family."""
        from corbit.predict._many import at_epoch

        return at_epoch([self], Time.parse(epoch, scale="tdb"))[0]

    def states(self, times: Time, *, on_error: OnError = "raise") -> Array:
        """Positions and velocities from the center, in `units`, of shape ``times.shape + (6,)``.

        `times` is a Time, or anything that `Time.parse` reads; TDB unless it says otherwise. A time past an impact
        raises `corbit.predict.ImpactError`, or gives NaN with ``on_error="nan"``.
        """
        from corbit.predict._many import states

        found: Array = states(self, times, on_error=on_error)
        return found

    def _geometric_states(self, days: Array) -> Array:
        raise NotImplementedError

    def ephemeris(
        self, times: Time, site: Site | str | None = None, *, refraction: bool = False, on_error: OnError = "raise"
    ) -> Ephemeris:
        """Where the object is in an observer's sky. See `corbit.predict.ephemeris`."""
        from corbit.predict._ephemeris import ephemeris

        return ephemeris(self, times, site, refraction=refraction, on_error=on_error)

    def close_approaches(
        self, start: Time, stop: Time, *, bodies: Iterable[str] | None = None, within_au: float | None = None
    ) -> list[Approach]:
        """The close approaches to the planets and the Moon between two times, in order; an impact ends the list.

        Parameters
        ----------
        start, stop : Time
            Or anything that `Time.parse` reads; TDB unless it says otherwise.
        bodies : sequence of str, optional
            By default the eight planets and the Moon; for an Earth satellite, the Moon.
        within_au : float, optional
            How close counts. By default 0.1 au, and 1 au for the giant planets.
        """
        from corbit.predict._approaches import close_approaches

        return close_approaches(self, start, stop, bodies, within_au)

    def next_perihelion(self, after: Time | None = None) -> Perihelion | None:
        """The first perihelion after a time (the epoch by default), perturbed; None if the object never returns."""
        from corbit.predict._approaches import next_perihelion

        return next_perihelion(self, after)

    def samples(self, count: int, *, seed: int = 0) -> list[Orbit]:
        """Orbits drawn from the family if there is one, else from the covariance, fitted force terms included.

        The same `seed` gives the same orbits.
        """
        if not isinstance(count, int | np.integer) or not 0 <= count <= MAX_SAMPLES:
            raise InputError(f"count must be a whole number from 0 to {MAX_SAMPLES:,}, not {count!r}")
        random = np.random.default_rng(seed)
        if self._family is not None:
            members = self._members()
            return [members[index] for index in random.choice(len(members), count, p=self._family.weights)]
        if self._covariance is None:
            raise InputError("the orbit has no covariance or family to draw samples from")
        sigmas, correlation = _correlation(self._covariance)
        values, vectors = np.linalg.eigh(correlation)
        # The symmetric root is the same whatever signs the eigenvectors come with.
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        terms = self._parameters[6:]
        mean = np.concatenate([self._state, [getattr(self._forces, term) for term in terms]])
        draws = mean + random.standard_normal((count, len(mean))) @ root * sigmas
        return [self._neighbor(draw[:6], dict(zip(terms, draw[6:], strict=True))) for draw in draws]

    def _neighbor(self, state: Array, terms: dict[str, Any]) -> Orbit:
        forces = dataclasses.replace(self._forces, **terms) if terms else self._forces
        return Orbit._trusted(state, self._days, self._center, None, STATE_NAMES, forces, self._name, self._magnitudes)

    def _members(self) -> list[Orbit]:
        assert self._family is not None
        return [self._neighbor(state, {}) for state in self._family.states]

    def _key(self) -> tuple[Any, ...]:
        covariance = None if self._covariance is None else tuple(self._covariance.ravel().tolist())
        return (
            type(self), tuple(self._state.tolist()), self._days, self._center, covariance, self._parameters,
            self._forces, self._name, self._magnitudes, self._family,
        )  # fmt: skip

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Orbit) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _to_state(self) -> dict[str, Any]:
        return {name[1:]: getattr(self, name) for name in Orbit.__slots__}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Orbit:
        return cls._trusted(**state)

    def _heading(self) -> str:
        name = f" of {plain(self._name)}" if self._name else ""
        return f"Orbit{name} about the {self._center.title()} at {self.epoch.iso(0)} TDB"

    def __repr__(self) -> str:
        elements = self.elements
        if not elements:
            return f"<{self._heading()}: rectilinear>"
        shape = f"q={elements['q']:.6g} {self.units.length}, e={elements['e']:.6g}, i={elements['i']:.5g} deg"
        return f"<{self._heading()}: {shape}>"

    def __str__(self) -> str:
        elements, sigmas = self._described()
        terms = {term: getattr(self._forces, term) for term in FORCE_TERMS[self._center]}
        values = elements | {term: value for term, value in terms.items() if value or term in sigmas}
        lines = [
            f"{self._heading()} ({CENTERS[self._center].plane.name})",
            *_elements.table(values, sigmas, self._center),
        ]
        return "\n  ".join(lines + [repr(extra) for extra in (self._magnitudes, self._family) if extra is not None])


def single_days(time: Time | str | float) -> float:
    """One instant as TDB days from J2000."""
    parsed = Time.parse(time, scale="tdb")
    if parsed.shape not in ((), (1,)):
        raise InputError(f"expected one time, not an array of shape {parsed.shape}")
    return float(np.ravel(parsed.tdb_days)[0])


def checked_state(state: ArrayLike, center: str) -> Array:
    vector = frozen_copy(state, "the state")
    if vector.shape != (6,):
        raise InputError(f"the state must be six numbers, not an array of shape {vector.shape}")
    x, y, z, vx, vy, vz = vector.tolist()
    if not 1 / _FARTHEST < math.hypot(x, y, z) < _FARTHEST:
        raise InputError("the position is at the center, or impossibly far from it")
    if math.hypot(vx, vy, vz) >= CENTERS[center].light_speed:
        length, time = CENTERS[center].units
        raise InputError(f"the speed is above that of light; the velocity must be in {length}/{time}")
    return vector


def _checked_parameters(parameters: Sequence[str] | None, center: str) -> tuple[str, ...]:
    names, allowed = STATE_NAMES if parameters is None else tuple(parameters), FORCE_TERMS[center]
    if names[:6] != STATE_NAMES or any(name not in allowed or names.count(name) > 1 for name in names[6:]):
        raise InputError(f"parameters must be {' '.join(STATE_NAMES)}, then any of {' '.join(allowed)}; not {names}")
    return names


def _correlation(covariance: Array) -> tuple[Array, Array]:
    sigmas = np.sqrt(covariance.diagonal().clip(0))
    scale = np.where(sigmas > 0, sigmas, 1.0)
    return sigmas, covariance / scale / scale[:, None]


def _checked_covariance(covariance: ArrayLike, parameters: tuple[str, ...]) -> Array:
    matrix = frozen_copy(covariance, "the covariance")
    if matrix.shape != (len(parameters),) * 2:
        raise InputError(f"the covariance has shape {matrix.shape}, but there are {len(parameters)} parameters")
    with np.errstate(over="ignore"):
        correlation = _correlation(matrix)[1].clip(-2, 2)
    if np.abs(correlation - correlation.T).max() > 1e-6:
        raise InputError("the covariance is not symmetric")
    # Published matrices are rounded, which can leave an eigenvalue slightly negative.
    if matrix.diagonal().min() < 0 or np.linalg.eigvalsh(correlation)[0] < -1e-4:
        raise InputError("the covariance is not positive semi-definite")
    return matrix
