"""How much each measurement is trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit.astrometry._observations import Observations

Floats = NDArray[np.float64]

_SURFACE_ECHO_KM = 1.0  # the object's radius is not modeled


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


def range_errors(
    table: Observations, to_km: Floats, is_rate: NDArray[np.bool_], weights: Weights
) -> tuple[Floats, NDArray[np.bool_]]:
    """Sigmas in km or km/s, and which were stated, for a table of ranges and rates whose values `to_km` converts."""
    sigma = np.abs(to_km) * table.rms_value
    stated = (sigma > 0) & (sigma < np.inf) & weights.use_file_sigmas
    sigma = np.where(stated, sigma, np.where(is_rate, weights.sigma_range_rate_km_s, weights.sigma_range_km))
    return np.where(table.center_of_mass | is_rate, sigma, np.maximum(sigma, _SURFACE_ECHO_KM)), stated
