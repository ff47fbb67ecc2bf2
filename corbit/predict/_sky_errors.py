"""How far from its predicted place an object may be, on the sky."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from corbit._base.constants import ARCSEC
from corbit.dynamics._centers import CENTERS
from corbit.predict._motion import ROWS_AT_ONCE, Array, covariances_at, follow, slices, warn_of_lost_members

if TYPE_CHECKING:
    from corbit.predict._orbit import Orbit

_FAMILY_SHARE = 0.95
_GAUSSIAN_RADIUS = 2.4477  # sigmas that hold 95 % of a round Gaussian


def sky_axes(sight: Array) -> Array:
    """Unit vectors (..., 3, 3): east, north, and along the line of sight."""
    ra = np.arctan2(sight[..., 1], sight[..., 0])
    east = np.stack([-np.sin(ra), np.cos(ra), np.zeros_like(ra)], axis=-1)
    outward = sight / np.linalg.norm(sight, axis=-1, keepdims=True)
    return np.stack([east, np.cross(outward, east), outward], axis=-2)


def offsets_from(axes: Array, sights: Array) -> Array:
    """East and north (..., 2) in radians, in a projection that keeps distance and direction from the center."""
    local = np.einsum("...ij,...j->...i", axes, sights)
    across = np.hypot(local[..., 0], local[..., 1])
    offsets: Array = local[..., :2] * (np.arctan2(across, local[..., 2]) / np.maximum(across, 1e-300))[..., None]
    return offsets


def member_sights(orbit: Orbit, days: Array, observer: Array) -> Iterator[tuple[slice, Array]]:
    """The lines of sight (members, rows, 3) to a family, for a few dates at a time."""
    members = orbit._members()
    for rows in slices(len(days), 4 * ROWS_AT_ONCE // len(members)):
        sights = follow(members, days[rows], observer=observer[rows]).relative
        assert sights is not None
        yield rows, sights


def _ellipses(moments: Array) -> Array:
    """Semi-axes in arcseconds and the position angle in degrees, from (n, 2, 2) moments east and north."""
    ee, en, nn = moments[:, 0, 0], moments[:, 0, 1], moments[:, 1, 1]
    mean, half_gap = (ee + nn) / 2, np.hypot((nn - ee) / 2, en)
    axes = np.sqrt(np.maximum([mean + half_gap, mean - half_gap], 0)) / ARCSEC
    return np.stack([*axes, np.degrees(np.arctan2(2 * en, nn - ee)) / 2 % 180], axis=-1)


def sky_errors(orbit: Orbit, days: Array, observer: Array, sight: Array) -> Array:
    """For each date: the 1-sigma semi-axes, the position angle and the 95 % radius. NaN if nothing is known."""
    errors = np.full((len(days), 4), np.nan)
    if orbit._family is not None:
        lost = 0.0
        for rows, sights in member_sights(orbit, days, observer):
            offsets = offsets_from(sky_axes(sight[rows]), sights)
            weights = np.where(np.isnan(sights[..., 0]), 0.0, orbit._family.weights[:, None])
            total = weights.sum(axis=0)
            lost = max(lost, (1 - total[~np.isnan(sight[rows, 0])]).max(initial=0))
            errors[rows] = _spread(np.nan_to_num(offsets), weights / np.where(total > 0, total, np.nan))
        if lost > 1e-9:
            warn_of_lost_members(orbit, lost)
    elif orbit._covariance is not None:
        distance = np.linalg.norm(sight, axis=-1) * CENTERS[orbit._center].state_scale[0]
        for rows in slices(len(days), ROWS_AT_ONCE):
            to_sky = sky_axes(sight[rows])[:, :2] / distance[rows, None, None]
            position = covariances_at(orbit, days[rows], observer=observer[rows])[:, :3, :3]
            errors[rows, :3] = _ellipses(to_sky @ position @ to_sky.transpose(0, 2, 1))
        errors[:, 3] = _radius_of_ellipse(errors[:, 0], errors[:, 1])
    errors[np.isnan(sight[:, 0])] = np.nan
    return errors


def _radius_of_ellipse(major: Array, minor: Array) -> Array:
    """The circle that holds 95 % of a Gaussian, to 1 %: from 1.96 sigmas for a line to 2.45 for a round one."""
    roundness = minor / np.maximum(major, 1e-300)
    radius: Array = major * (1.96 + (_GAUSSIAN_RADIUS - 1.96) * roundness**3.3)
    return radius


def _spread(offsets: Array, weights: Array) -> Array:
    """Moments about the predicted place, not about the family's mean, since that is where the telescope points."""
    radii = np.linalg.norm(offsets, axis=-1)
    order = np.argsort(radii, axis=0)
    inside = (np.cumsum(np.take_along_axis(weights, order, 0), axis=0) < _FAMILY_SHARE).sum(axis=0)
    radius = np.take_along_axis(radii, order, 0)[inside, np.arange(radii.shape[1])]
    ellipses = _ellipses(np.einsum("mn,mni,mnj->nij", weights, offsets, offsets))
    return np.column_stack([ellipses, np.where(np.isnan(weights[0]), np.nan, radius / ARCSEC)])
