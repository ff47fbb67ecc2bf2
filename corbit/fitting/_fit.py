"""The orbit of one object."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from typing import Literal

import numpy as np

from corbit._base.errors import CorbitWarning, InputError
from corbit._base.text import plain
from corbit.astrometry import Observations, Weights
from corbit.astrometry._objects import Objects
from corbit.dynamics import Forces
from corbit.dynamics._forces import Law
from corbit.fitting._chunk import fit_chunk
from corbit.fitting._options import Nongrav, Options, plan_for
from corbit.fitting._result import Fit
from corbit.frames import Site, Time
from corbit.predict import Orbit


def fit(
    observations: Observations,
    *,
    single: bool = False,
    epoch: Time | str | float | None = None,
    center: str | None = None,
    initial: Orbit | None = None,
    forces: Forces | None = None,
    fixed: Mapping[str, float] | None = None,
    nongrav: Nongrav = "auto",
    law: str | Law | None = None,
    drag: Literal["auto"] | bool = "auto",
    weights: Weights | None = None,
    debias: str | os.PathLike[str] | None = None,
    reject_chi2: float | None = 8.0,
    restore_chi2: float = 7.0,
    seed: int = 0,
    site: Site | str | None = None,
    sites: Mapping[str, Site] | None = None,
    aberration: bool = True,
    refraction: bool = False,
) -> Fit:
    """Find the orbit of one object. It needs no starting orbit and no settings.

    Parameters
    ----------
    observations : Observations
    single : bool
        Take every row to be of one object, whatever its name. Otherwise a table of several is refused.
    epoch : Time, optional
        Of the orbit; or anything that `Time.parse` reads, in TDB unless it says otherwise. By default a round time
        near the median observation, where the covariance describes the errors best.
    center : {"sun", "earth"}, optional
        By default that of `initial`, or else the Sun; but the Earth for IOD lines, tracking data messages, azimuths
        and ranges.
    initial : Orbit, optional
        An orbit to correct. If that fails, the search goes on without it.
    forces : Forces, optional
        By default those of `initial`, or else all. ``Forces.two_body()`` fits without perturbations.
    fixed : mapping, optional
        Elements to hold at the epoch, in the names and units of `Orbit.elements`: any of q, a, inverse_a, e, i,
        node, peri, tp_jd_tdb and M. ``{"e": 1}`` fits a parabola.
    nongrav : "auto", bool or sequence of str
        The non-gravitational terms to fit, among "a1", "a2" and "a3"; True is all three. "auto" adds terms only
        where the residuals need them and they are significant.
    law : {"water_ice", "inverse_square"} or (alpha, r0, m, n, k), optional
        How those terms vary with the distance from the Sun. By default the fit chooses.
    drag : "auto" or bool
        Likewise for the drag on an Earth satellite.
    weights : Weights, optional
        Overrides of the sigmas.
    debias : path, optional
        JPL's table of star-catalog biases, to be removed.
    reject_chi2, restore_chi2 : float
        A row is left out above the first and taken back below the second. ``reject_chi2=None`` keeps every row.
    seed : int
        For the family of a poorly constrained orbit.
    site, sites : Site or str, and mapping of str to Site, optional
        The place of rows whose site has no coordinates; and places by name.
    aberration : bool
        Whether RA and Dec are astrometric, as the reference stars are. If not, they hold the annual aberration.
    refraction : bool
        Whether elevations are as seen through the air.

    Returns
    -------
    Fit
        Finding no orbit is not an error: look at its `status`.
    """
    options = Options(**{name: value for name, value in locals().items() if name not in ("observations", "single")})
    objects = as_one_object(observations)
    plan = plan_for(options, observations)
    if not single and len(names := observations.objects().names) > 1:
        raise InputError(
            f"these are observations of {len(names)} objects ({plain(names[0])}, {plain(names[1])}"
            f"{', ...' * (len(names) > 2)}); use fit_many, or single=True if they are all of one"
        )
    (result,) = fit_chunk(objects, plan)
    if result.skipped:
        more = f" (and {len(result.skipped) - 1} more; see the fit's `skipped`)" * (len(result.skipped) > 1)
        warnings.warn(f"skipped {result.skipped[0]}{more}", CorbitWarning, stacklevel=2)
    if result.status == "ok" and result.message:
        warnings.warn(plain(f"{result.name}: {result.message}".lstrip(": ")), CorbitWarning, stacklevel=2)
    return result


def as_one_object(observations: Observations) -> Objects:
    """All rows as one object, under the name that most of them have."""
    if not isinstance(observations, Observations):
        raise InputError(f"expected Observations, not a {type(observations).__name__}; see corbit.read_observations")
    if not len(observations):
        raise InputError("there are no observations to fit")
    groups = observations.objects()
    name = groups.names[np.diff(groups.bounds).argmax()]
    return Objects((name,), observations, np.arange(len(observations)), np.array([0, len(observations)]))
