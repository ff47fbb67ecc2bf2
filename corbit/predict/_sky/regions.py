"""How far from its predicted place an object may be, on the sky.

The covariance is carried linearly for as long as that is true. Where `ellipses` finds that it is not, and for a
family, orbits are followed one by one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import ARCSEC
from corbit._base.threads import map_in_threads
from corbit.dynamics._bodies import check_file
from corbit.dynamics._forces import compile_forces
from corbit.dynamics._propagation import share_out
from corbit.predict._motion import spread
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import ROWS_AT_ONCE, follow_batch, slices
from corbit.predict._motion.stops import warn_caller, warn_of_lost_members
from corbit.predict._sky.ellipses import fill_ellipses

SAMPLES = 400  # with the energy at exact quantiles, they give the radius of a long region to about 2 %
_ROUND_CHI2 = 5.991  # holds 95 % of a Gaussian in two dimensions
_WIDE_ARCSEC = 3600.0
_DATES_AT_ONCE = 50_000


def sky_axes(sight: Floats) -> Floats:
    """Unit vectors (..., 3, 3): east, north, and along the line of sight."""
    ra = np.arctan2(sight[..., 1], sight[..., 0])
    east = np.stack([-np.sin(ra), np.cos(ra), np.zeros_like(ra)], axis=-1)
    outward = sight / np.linalg.norm(sight, axis=-1, keepdims=True)
    return np.stack([east, np.cross(outward, east), outward], axis=-2)


def cloud_of(orbit: OrbitBase) -> spread.Cloud:
    return spread.family_cloud(orbit) if orbit._anchored().family else spread.gaussian_cloud(orbit, SAMPLES)


def cloud_sights(
    cloud: spread.Cloud, days: Floats, station: Floats, workers: int = 1
) -> Iterator[tuple[slice, Floats]]:
    """The lines of sight (members, rows, 3), for some dates at a time."""
    for rows in slices(len(days), 4 * ROWS_AT_ONCE // len(cloud.weights)):
        sights = follow_batch(cloud.batch, days[rows], observer=station[rows, :3], workers=workers).relative
        assert sights is not None
        yield rows, sights


def regions(orbits: Sequence[OrbitBase], days: Floats, station: Floats, sights: Floats, workers: int) -> Floats:
    """(5, orbits, dates): the 1-sigma semi-axes, the position angle, the 95 % radius, and 1 where samples gave them."""
    found = np.full((5, len(orbits), len(days)), np.nan)
    gaussian, followed = [], []
    for index, orbit in enumerate(orbits):
        anchor = orbit._anchored()
        if anchor.family is not None:
            found[4, index] = ~np.isnan(sights[index, :, 0])
            followed.append(index)
        elif anchor.covariance is not None:
            gaussian.append(index)
    for indices, batch in spread.gaussians(orbits, gaussian, days):
        if len(indices) == len(orbits):
            curved = _fill_linear(batch, days, station, sights, found, workers)
        else:
            part = np.empty((5, len(indices), len(days)))
            curved = _fill_linear(batch, days, station, sights[indices], part, workers)
            found[:, indices] = part
        if curved:
            followed += [index for index in indices if (found[4, index] == 1).any()]
    if followed:
        _fill_followed([(orbits[k], sights[k], found[:, k]) for k in followed], days, station, workers)
    return found


def _fill_linear(
    gaussians: spread.Gaussians, days: Floats, station: Floats, sights: Floats, found: Floats, workers: int
) -> bool:
    """Returns whether any row needs samples."""
    model, curved = compile_forces(gaussians.batch.forces, gaussians.batch.center), []

    def fill(part: slice) -> None:
        _, _, states, epochs, terms = gaussians.batch.part(part)
        for rows in slices(len(days), _DATES_AT_ONCE):
            curved.append(
                fill_ellipses(
                    model, states, epochs, terms, gaussians.free, gaussians.roots[part], days[rows], station[rows],
                    sights[part, rows], found[:, part, rows],
                )
            )  # fmt: skip

    share_out(fill, len(sights), workers)
    check_file(gaussians.batch.forces.ephemeris)
    return any(curved)


def _fill_followed(jobs: list[tuple[OrbitBase, Floats, Floats]], days: Floats, station: Floats, workers: int) -> None:
    def fill(job: tuple[OrbitBase, Floats, Floats]) -> float:
        orbit, sight, found = job
        cloud, chosen, lost = cloud_of(orbit), np.flatnonzero(found[4] == 1), 0.0
        for rows, sights in cloud_sights(cloud, days[chosen], station[chosen], workers if len(jobs) == 1 else 1):
            found[:4, chosen[rows]] = _region_of(cloud, sight[chosen[rows]], sights)
            lost = max(lost, (cloud.weights @ np.isnan(sights[..., 0])).max())
        return lost

    for (orbit, _, found), lost in zip(jobs, map_in_threads(fill, jobs, workers), strict=True):
        if lost > 1e-9:
            warn_of_lost_members(orbit, lost)
        if orbit._anchored().family is None and ((found[4] == 1) & (found[3] > _WIDE_ARCSEC)).any():
            warn_caller(
                f"{orbit._name or 'the object'}: the uncertain region is over a degree long and no longer an ellipse. "
                "The sigmas only enclose it; Orbit.samples shows its shape"
            )


def _region_of(cloud: spread.Cloud, sight: Floats, sights: Floats) -> Floats:
    """Moments about the predicted place, not about the cloud's mean, since that is where the telescope points."""
    weights = spread.living_weights(cloud, sights[..., 0])
    east, north, ahead = np.einsum("nij,mnj->imn", sky_axes(sight), np.nan_to_num(sights))
    # A projection that keeps the distance and the direction from its center.
    across = np.hypot(east, north)
    radii = np.arctan2(across, ahead) / ARCSEC
    offsets = (north + 1j * east) * (radii / np.maximum(across, 1e-300))
    angle = np.angle((weights * offsets**2).sum(axis=0)) / 2
    turned = offsets * np.exp(-1j * angle)
    squares = np.array([turned.real, turned.imag]) ** 2
    variances = (weights * squares).sum(axis=1)
    # A bent or lumpy cloud has more than 5 % outside the ellipse of its moments, which is then widened to hold it.
    chi2 = (squares / np.maximum(variances, 1e-300)[:, None]).sum(axis=0)
    widening = np.maximum(spread.quantiles(chi2, weights, cloud.share) / _ROUND_CHI2, 1)
    axes = np.minimum(np.sqrt(variances * widening), np.pi / ARCSEC)
    return np.array([*axes, np.degrees(angle) % 180, spread.quantiles(radii, weights, cloud.share)])
