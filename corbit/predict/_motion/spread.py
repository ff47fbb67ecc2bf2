"""What an orbit may be, in the two forms that predictions follow: a Gaussian, and a cloud of weighted orbits.

Both start at the orbit's anchor, and hold the steps that its force terms have yet to take.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from corbit._base.arrays import Floats
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._paths import extent
from corbit.predict._conics import fill_roots
from corbit.predict._family import Family
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import Batch, batch_of, follow_batch, groups, term_values
from corbit.predict._motion.steps import extension

SHARE = 0.95
_SEED = 95


class Gaussians(NamedTuple):
    """For each orbit of a batch, its state and its `free` coefficients are off by ``roots @ standard normals``."""

    batch: Batch
    free: tuple[str, ...]
    roots: Floats  # (m, 6 + len(free), d), in au and days
    own_roots: Floats  # (m, len(parameters), at most d): the same for the orbit's own parameters

    def state_roots(self, days: Floats, workers: int = 1) -> tuple[Floats, Floats]:
        """The states (m, n, 6) at `days`, and the roots (m, n, 6, d) of their covariances, carried linearly."""
        paths = follow_batch(self.batch, days, parameters=self.free, workers=workers)
        assert paths.partials is not None
        return paths.states, paths.partials @ self.roots[:, None]


class Cloud(NamedTuple):
    """Orbits that one object may have."""

    batch: Batch
    weights: Floats
    share: float  # of the weight, which holds SHARE of the probability


def _roots(orbits: Sequence[OrbitBase], states: Floats) -> Floats:
    roots = np.array([(orbit._anchor or orbit._anchored()).covariance for orbit in orbits])
    scale = CENTERS[orbits[0]._center].state_scale
    fill_roots(roots, states, scale[0], scale[3])
    return roots


def gaussians(
    orbits: Sequence[OrbitBase], chosen: Iterable[int], days: Floats
) -> Iterator[tuple[list[int], Gaussians]]:
    """The `chosen` orbits, which have covariances, in batches that are good for `days`."""
    for group in groups(orbits, chosen):
        by_parameters: dict[Any, list[int]] = {}
        for index in group:
            orbit = orbits[index]
            by_parameters.setdefault(index if orbit._forces.pieces else orbit._parameters, []).append(index)
        for indices in by_parameters.values():
            alike = [orbits[index] for index in indices]
            batch = batch_of(alike, anchored=True)
            roots = _roots(alike, batch.states)
            if batch.forces.pieces is None:
                yield indices, Gaussians(batch, alike[0]._parameters[6:], roots, roots)
            else:
                yield indices, _with_steps(alike[0], batch, roots, days)


def _with_steps(orbit: OrbitBase, batch: Batch, roots: Floats, days: Floats) -> Gaussians:
    extended = extension(batch.forces, batch.center)
    of_terms = np.hstack([_term_offsets(orbit, roots[0, 6:].T).T, extended.effects])
    first, last = extent(np.append(days, batch.epochs))
    # Light that is seen at the first date left some time before.
    acting = (extended.spans[:, 1] > first - 1) & (extended.spans[:, 0] <= last) & of_terms.any(axis=1)
    root = np.vstack([np.pad(roots[0, :6], ((0, 0), (0, extended.effects.shape[1]))), of_terms[acting]])
    needed = root.any(axis=0) | (np.arange(root.shape[1]) < roots.shape[2])
    free = tuple(name for name, acts in zip(extended.names, acting, strict=True) if acts)
    return Gaussians(batch._replace(forces=extended.forces), free, np.ascontiguousarray(root[None, :, needed]), roots)


def _term_offsets(orbit: OrbitBase, offsets: Floats) -> Floats:
    """From offsets (n, p) of the orbit's own terms, those (n, k) of all the coefficients of its extension."""
    names = list(term_values(orbit._forces, orbit._center))
    whole = np.zeros((len(offsets), len(names)))
    whole[:, [names.index(name) for name in orbit._parameters[6:]]] = offsets
    return whole[:, extension(orbit._forces, orbit._center).sources]


def step_count(orbit: OrbitBase) -> int:
    return int(extension(orbit._forces, orbit._center).effects.shape[1])


def own_terms(orbit: OrbitBase) -> Floats:
    """The values of the parameters after the state."""
    values = term_values(orbit._forces, orbit._center)
    return np.array([values[name] for name in orbit._parameters[6:]])


def neighbors(orbit: OrbitBase, states: Floats, term_offsets: Floats | None, steps: Floats) -> Batch:
    """Orbits at the anchor with these states in au and days, offsets of the fitted terms, and steps in sigmas."""
    extended, terms = extension(orbit._forces, orbit._center), None
    if steps.size or (term_offsets is not None and term_offsets.size):
        terms = [*term_values(extended.forces, orbit._center).values()] + steps @ extended.effects.T
        if term_offsets is not None:
            terms += _term_offsets(orbit, term_offsets)
    epochs = np.full(len(states), orbit._anchored().days)
    return Batch(orbit._center, extended.forces, np.ascontiguousarray(states), epochs, terms)


def members(orbit: OrbitBase, family: Family, chosen: Any, steps: Floats) -> Batch:
    offsets = None if family.terms is None else family.terms[chosen] - own_terms(orbit)
    return neighbors(orbit, family.states[chosen] / CENTERS[orbit._center].state_scale, offsets, steps)


def family_cloud(orbit: OrbitBase) -> Cloud:
    family = orbit._anchored().family
    assert family is not None
    steps = np.random.default_rng(_SEED).standard_normal((len(family), step_count(orbit)))
    # One more draw from the same distribution falls inside the k-th of n members with a chance of k / (n + 1).
    # Uneven weights make n smaller, but the light members still sample the tail, so they may claim only half of it.
    share = min(SHARE * (1 + float(family.weights @ family.weights)), (1 + SHARE) / 2)
    share = min(max(share, SHARE * (1 + 1 / len(family))), 1.0)
    return Cloud(members(orbit, family, slice(None), steps), family.weights, share)


@functools.lru_cache(maxsize=16)
def _even_normals(count: int, size: int) -> Floats:
    """Draws in mirrored pairs. The first column holds exact quantiles, and the others are uncorrelated with it."""
    from statistics import NormalDist

    half, random = count // 2, np.random.default_rng(_SEED)
    quantiles = np.array([NormalDist().inv_cdf(0.5 + (k + 0.5) / count) for k in range(half)])
    draws = np.array([random.permutation(quantiles) * random.choice((-1, 1), half) for _ in range(size)]).T
    leading = min(size, half // 4)
    draws[:, :leading] = np.linalg.qr(draws[:, :leading])[0] * math.sqrt(half)
    return np.vstack([draws, -draws])


def _displaced(orbit: OrbitBase, normals: Floats, state: Floats, root: Floats) -> Batch:
    offsets = normals[:, : len(root)] @ root.T
    states, center = state + offsets[:, :6], CENTERS[orbit._center]
    if not center.is_sun:
        keep_energy_linear(state, states, center.gm)
    return neighbors(orbit, states, offsets[:, 6:], normals[:, len(root) :])


def keep_energy_linear(state: Floats, states: Floats, gm: float) -> None:
    """Many revolutions fix the period far better than a straight step from the state keeps it, so the step's error of
    the second order is taken out of the speed. ellipses.pyx does the same for its probes."""
    steps, inverse = states - state, 1 / np.linalg.norm(state[:3])
    potential = inverse - 1 / np.linalg.norm(states[:, :3], axis=1) - steps[:, :3] @ state[:3] * inverse**3
    excess = ((steps[:, 3:] ** 2).sum(axis=1) + 2 * gm * potential) / np.maximum(
        (states[:, 3:] ** 2).sum(axis=1), 1e-300
    )
    states[:, 3:] *= np.sqrt(1 - excess.clip(-0.2, 0.2))[:, None]


def _state_and_root(orbit: OrbitBase) -> tuple[Floats, Floats]:
    state = orbit._anchored().state / CENTERS[orbit._center].state_scale
    return state, _roots([orbit], state[None])[0]


def gaussian_cloud(orbit: OrbitBase, count: int) -> Cloud:
    """Samples of the covariance, the same every time."""
    state, root = _state_and_root(orbit)
    normals, size = _even_normals(count, len(root) + step_count(orbit)).copy(), len(root)
    # The energy decides where along its orbit an object ends up, so a reflection gives it the exact quantiles.
    gm = CENTERS[orbit._center].gm
    by_energy = np.concatenate([gm * state[:3] / np.linalg.norm(state[:3]) ** 3, state[3:]]) @ root[:6]
    mirror = by_energy + math.copysign(float(np.linalg.norm(by_energy)), by_energy[0]) * np.eye(size)[0]
    if mirror.any():
        normals[:, :size] -= np.outer(normals[:, :size] @ mirror, 2 * mirror / (mirror @ mirror))
    return Cloud(_displaced(orbit, normals, state, root), np.full(count, 1 / count), SHARE)


def probes(orbit: OrbitBase, sigmas: float, days: Floats) -> Batch:
    """The anchor, then an orbit that many sigmas up each axis that matters on the way to `days`, then those down."""
    state, root = _state_and_root(orbit)
    extended, (first, last) = extension(orbit._forces, orbit._center), extent(np.append(days, orbit._anchored().days))
    acting = (extended.spans[:, 1] > first) & (extended.spans[:, 0] <= last)
    needed = np.concatenate([root.any(axis=0), extended.effects[acting].any(axis=0)])
    axes = sigmas * np.eye(len(needed))[needed]
    return _displaced(orbit, np.vstack([np.zeros(len(needed)), axes, -axes]), state, root)


def living_weights(cloud: Cloud, values: Floats) -> Floats:
    """For `values` (members, n), weights that add up to 1 over the members that have one; NaN if none has."""
    weights = np.where(np.isnan(values), 0.0, cloud.weights[:, None])
    total = weights.sum(axis=0)
    scaled: Floats = weights / np.where(total > 0, total, np.nan)
    return scaled


def quantiles(values: Floats, weights: Floats, share: float) -> Floats:
    """For each column of (members, n), the least value that has `share` of the weight at or below it."""
    order, columns = np.argsort(values, axis=0), np.arange(values.shape[1])
    below = (np.cumsum(weights[order, columns], axis=0) < share - 1e-9).sum(axis=0)
    return np.where(np.isnan(weights[0]), np.nan, values[order[np.minimum(below, len(values) - 1), columns], columns])


def honest_sigmas(cloud: Cloud, offsets: Floats) -> Floats:
    """The RMS of each column of (members, n), or more if 1.96 times that would not hold 95 %."""
    weights, sizes = living_weights(cloud, offsets), np.abs(np.nan_to_num(offsets))
    sigmas: Floats = np.maximum(
        np.sqrt((weights * sizes**2).sum(axis=0)), quantiles(sizes, weights, cloud.share) / 1.96
    )
    return sigmas
