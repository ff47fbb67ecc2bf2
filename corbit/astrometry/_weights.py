"""How much each measurement is trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.astrometry._assumed_errors import GAIA_FROM
from corbit.astrometry._observations import Observations
from corbit.astrometry._regimes import Regime
from corbit.astrometry._row import ORIGINS, STARS

Floats = NDArray[np.float64]

GAIA = "258"
_FLOOR_ARCSEC = 0.05
_MAX_CORRELATION = 1 - 1e-12
_SURFACE_ECHO_KM = 1.0  # the object's radius is not modeled
_ROUNDING = 1 / math.sqrt(12)  # the sigma of a rounding error, in last digits


@pickled("corbit.Weights")
@dataclass(frozen=True, kw_only=True, repr=False)
class Weights:
    """Overrides of the rules that give each measurement its sigma.

    Parameters
    ----------
    sigma_arcsec : float, optional
        The sigma of every angle, in place of the file's and of the one assumed for the site and era. Unlike those,
        it does not follow the residuals.
    sigma_by_site : mapping of str to float, optional
        The same for single sites, by code. These win over `sigma_arcsec`.
    use_file_sigmas : bool
        Whether to use the sigmas and correlations in the file.
    sigma_floor_arcsec : float, optional
        The least sigma believed of a file. By default 0.05, or half the site's assumed sigma if that is less;
        occultations and Gaia have no floor.
    per_night : int or None
        How many independent positions a site's night of countless ones is worth. Its rows share an offset whose
        sigma is theirs over sqrt(`per_night`). None takes the rows of a night and a site to be independent.
    sigma_time_s : float, optional
        The timing error of a row that states none. By default a ground telescope's view of an asteroid or comet
        has 0.3 s, and 1 s more that its night shares; other rows have none.
    sigma_range_km, sigma_range_rate_km_s : float
        The sigmas of a range (or delay) and of a range rate (or Doppler shift) that state none.
    force_error : float
        For an Earth satellite, the factor on the allowance for forces that corbit does not model. 0 removes it.

    Examples
    --------
    >>> Weights(sigma_by_site={"568": 0.15}, per_night=None)
    Weights(sigma_by_site={'568': 0.15}, per_night=None)
    """

    sigma_arcsec: float | None = None
    sigma_by_site: Mapping[str, float] | tuple[tuple[str, float], ...] = ()
    use_file_sigmas: bool = True
    sigma_floor_arcsec: float | None = None
    per_night: int | None = 4
    sigma_time_s: float | None = None
    sigma_range_km: float = 1.0
    sigma_range_rate_km_s: float = 0.001
    force_error: float = 1.0

    def __post_init__(self) -> None:
        try:
            sites = dict(self.sigma_by_site or ())
        except (TypeError, ValueError):
            raise InputError(f"sigma_by_site should map site codes to sigmas, not be {self.sigma_by_site!r}") from None
        for site, sigma in sites.items():
            if not isinstance(site, str):
                raise InputError(f"a site's code is text, such as '568', not {site!r}")
            _check(f"the sigma of site {site!r}", sigma)
        object.__setattr__(self, "sigma_by_site", tuple(sorted(sites.items())))
        _check("force_error", self.force_error, or_zero=True)
        _check("sigma_range_km", self.sigma_range_km)
        _check("sigma_range_rate_km_s", self.sigma_range_rate_km_s)
        for name in ("sigma_arcsec", "per_night", "sigma_floor_arcsec", "sigma_time_s"):
            if getattr(self, name) is not None:
                _check(name, getattr(self, name), or_zero=name in ("sigma_floor_arcsec", "sigma_time_s"))

    def __repr__(self) -> str:
        changed = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        if self.sigma_by_site:
            changed["sigma_by_site"] = dict(self.sigma_by_site)
        return f"Weights({', '.join(f'{name}={value!r}' for name, value in changed.items())})"


def _check(name: str, value: object, *, or_zero: bool = False) -> None:
    if not (isinstance(value, Real) and (0 < float(value) < math.inf or (or_zero and float(value) == 0))):
        raise InputError(f"{name} should be a positive number{' or 0' * or_zero}, not {value!r}")


class AngleErrors(NamedTuple):
    """Sigmas in arcseconds along the sky, before rows that share their errors are counted."""

    first: Floats
    second: Floats
    correlation: Floats | float
    origin: NDArray[np.intp] | int


def angle_errors(table: Observations, days: Floats, latitude: Floats, regime: Regime, weights: Weights) -> AngleErrors:
    """The errors of every row's angles. `latitude` is the declination or elevation, in radians."""
    assumed = regime.assumed_sigmas(table, days)
    errors = AngleErrors(assumed, assumed, 0.0, ORIGINS["assumed"])
    if weights.use_file_sigmas and (table._has("rms_ra_arcsec") or table._has("rms_dec_arcsec")):
        errors = _stated(table, assumed, weights)
    if weights.sigma_arcsec is not None or weights.sigma_by_site:
        codes, sites = table._coded("site")
        by_site = dict(weights.sigma_by_site)
        chosen = np.array([by_site.get(site, weights.sigma_arcsec or 0.0) for site in sites])[codes]
        first, second = np.where(chosen, chosen, errors.first), np.where(chosen, chosen, errors.second)
        origin = np.where(chosen, ORIGINS["imposed"], errors.origin)
        errors = AngleErrors(first, second, np.where(chosen, 0.0, errors.correlation), origin)
    if not table._has("precision_dec_arcsec"):
        return errors
    # Those who wrote few digits seldom got the last one right, so the floor is above the mere rounding error.
    return _raised(errors, 0.5 * table.precision_ra_arcsec * np.cos(latitude), 0.5 * table.precision_dec_arcsec)


def _stated(table: Observations, assumed: Floats, weights: Weights) -> AngleErrors:
    first, second = table.rms_ra_arcsec, table.rms_dec_arcsec
    has_first, has_second = (first > 0) & (first < np.inf), (second > 0) & (second < np.inf)
    stated = has_first & has_second
    correlation = np.where(stated & (np.abs(table.rms_corr) <= 1), table.rms_corr, 0.0) * _MAX_CORRELATION
    errors = AngleErrors(
        np.where(has_first, first, assumed),
        np.where(has_second, second, assumed),
        correlation,
        stated * ORIGINS["stated"],
    )
    floor: Floats | float | None = weights.sigma_floor_arcsec
    if floor is None:
        floor = np.where(
            rows_with(table, "mode", "OCC") | rows_with(table, "site", GAIA), 0, np.minimum(assumed / 2, _FLOOR_ARCSEC)
        )
    return _raised(errors, np.where(has_first, floor, 0.0), np.where(has_second, floor, 0.0))


def _raised(errors: AngleErrors, first_floor: Floats, second_floor: Floats) -> AngleErrors:
    """Adds independent error up to the floors, which leaves the covariance's cross term as it was."""
    first, second = np.fmax(errors.first, first_floor), np.fmax(errors.second, second_floor)
    if isinstance(errors.correlation, float):
        return AngleErrors(first, second, errors.correlation, errors.origin)
    return AngleErrors(
        first, second, errors.correlation * (errors.first / first * errors.second / second), errors.origin
    )


def rows_with(table: Observations, column: str, text: str) -> NDArray[np.bool_]:
    codes, values = table._coded(column)
    texts = values.tolist()
    matches: NDArray[np.bool_] = codes == texts.index(text) if text in texts else np.zeros(len(codes), bool)
    return matches


def time_errors_s(
    table: Observations, on_ground: NDArray[np.bool_], regime: Regime, weights: Weights
) -> tuple[Floats, Floats]:
    """The sigma of each angle's time, with the rounding of the record; and that of the clock that its night shares."""
    usual = on_ground & ~rows_with(table, "mode", "OCC")
    own, shared = usual * regime.timing_s[0], usual * regime.timing_s[1]
    if weights.sigma_time_s is not None:
        own, shared = np.full(len(table), float(weights.sigma_time_s)), np.zeros(len(table))
    if weights.use_file_sigmas and table._has("rms_time_s"):
        stated = (table.rms_time_s >= 0) & (table.rms_time_s < np.inf)
        own = np.where(stated, table.rms_time_s, own)
        shared = np.where(stated, np.fmin(table.rms_time_s, shared), shared)
    if weights.use_file_sigmas and table._has("clock_sigma_s"):
        shared = np.where(np.isfinite(table.clock_sigma_s), table.clock_sigma_s, shared)
    return np.fmax(own, table.precision_time_s * _ROUNDING) if table._has("precision_time_s") else own, shared


def reference_stars(table: Observations, days: Floats, origin: NDArray[np.intp] | int) -> NDArray[np.intp]:
    """The kind of stars that each position was measured against. A sigma that is stated is taken to cover a
    catalog that is not."""
    codes, catalogs = table._coded("catalog")
    names = [name.upper() for name in catalogs]
    known_old = np.array([name not in ("", "UNK") and not name.startswith(("GAIA", "ATLAS")) for name in names])
    unknown = np.array([name in ("", "UNK") for name in names])
    old = known_old[codes] | unknown[codes] & (days < GAIA_FROM) & (origin == ORIGINS["assumed"])
    absolute = rows_with(table, "mode", "OCC") | rows_with(table, "site", GAIA)
    return np.where(absolute, STARS["no"], np.where(old, STARS["old"], STARS["modern"]))


def range_errors(
    table: Observations, to_km: Floats, is_rate: NDArray[np.bool_], weights: Weights
) -> tuple[Floats, NDArray[np.bool_]]:
    """Sigmas in km or km/s, and which were stated, for a table of ranges and rates whose values `to_km` converts."""
    sigma = np.abs(to_km) * table.rms_value
    stated = (sigma > 0) & (sigma < np.inf) & weights.use_file_sigmas
    sigma = np.where(stated, sigma, np.where(is_rate, weights.sigma_range_rate_km_s, weights.sigma_range_km))
    return np.where(table.center_of_mass | is_rate, sigma, np.maximum(sigma, _SURFACE_ECHO_KM)), stated
