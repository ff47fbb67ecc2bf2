"""Orbits at another epoch, and orbits drawn from what one may be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.errors import InputError
from corbit._base.rows_batch import OnError
from corbit._base.threads import thread_count
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import with_values
from corbit.dynamics._propagation import Paths
from corbit.predict._family import Family
from corbit.predict._motion import spread
from corbit.predict._motion.orbit_base import STATE_NAMES, OrbitBase
from corbit.predict._motion.paths import Batch, check_request, follow, follow_batch, term_values
from corbit.predict._motion.stops import stops, warn_of_lost_members

MAX_SAMPLES = 1_000_000
Made = TypeVar("Made", bound=OrbitBase)


def states_at(orbits: Sequence[OrbitBase], days: Floats, workers: int, on_error: OnError) -> Paths:
    """With the states in each orbit's own units."""
    check_request(len(orbits), len(days), on_error)
    paths = follow(orbits, days, workers=workers)
    if on_error == "raise":
        stops(orbits, paths, days, on_error)
    centers = [orbit._center for orbit in orbits]
    if not all(CENTERS[center].is_sun for center in set(centers)):
        paths.states[:] *= np.array([CENTERS[center].state_scale for center in centers])[:, None]
    return paths


def moved(kind: type[Made], orbits: Sequence[Made], days: float, workers: int = 1) -> list[Made]:
    """The orbits at `days`, as objects of `kind`. Each remembers where its covariance and family are true."""
    dates, workers = np.array([days]), thread_count(workers)
    states, found = states_at(orbits, dates, workers, "raise").states[:, 0], list(orbits)
    anchors = {index: orbit._anchored() for index, orbit in enumerate(orbits) if orbit._days != days}
    uncertain = [index for index, anchor in anchors.items() if anchor.covariance is not None and anchor.days != days]
    covariances: dict[int, Floats] = {}
    for indices, batch in spread.gaussians(orbits, uncertain, dates):
        roots = batch.state_roots(dates, workers)[1][:, 0] * CENTERS[batch.batch.center].state_scale[:, None]
        of_terms = np.zeros((len(roots), batch.own_roots.shape[1] - 6, roots.shape[2]))
        of_terms[..., : batch.own_roots.shape[2]] = batch.own_roots[:, 6:]
        roots = np.concatenate([roots, of_terms], axis=1)
        products = roots @ roots.transpose(0, 2, 1)
        covariances.update(zip(indices, (products + products.transpose(0, 2, 1)) / 2, strict=True))
    for index, anchor in anchors.items():
        orbit, (state, _, covariance, family) = orbits[index], anchor
        remembered = anchor if anchor.days != days and (covariance is not None or family is not None) else None
        if anchor.days != days:
            state, family = states[index].copy(), family and _moved_family(orbit, dates, workers)
            covariance = covariances[index].copy() if index in covariances else None
        found[index] = kind._trusted(
            state, days, orbit._center, covariance, orbit._parameters, orbit._forces, orbit._name, orbit._magnitudes,
            family, remembered,
        )  # fmt: skip
    return found


def _moved_family(orbit: OrbitBase, dates: Floats, workers: int) -> Family | None:
    family = orbit._anchored().family
    assert family is not None
    states = follow_batch(spread.family_cloud(orbit).batch, dates, workers=workers).states[:, 0]
    alive = ~np.isnan(states[:, 0])
    if not alive.all():
        warn_of_lost_members(orbit, family.weights[~alive].sum())
    if not family.weights[alive].any():
        return None
    terms = None if family.terms is None else family.terms[alive]
    return Family(states[alive] * CENTERS[orbit._center].state_scale, family.weights[alive], terms=terms)


def correlation_of(covariance: Floats) -> tuple[Floats, Floats]:
    """The sigmas, and the correlations."""
    sigmas = np.sqrt(covariance.diagonal().clip(0))
    scale = np.where(sigmas > 0, sigmas, 1.0)
    return sigmas, covariance / scale / scale[:, None]


def samples(kind: type[Made], orbit: OrbitBase, count: int, seed: int) -> list[Made]:
    if not isinstance(count, int | np.integer) or not 0 <= count <= MAX_SAMPLES:
        raise InputError(f"count must be a whole number from 0 to {MAX_SAMPLES:,}, not {count!r}")
    random, anchor, scale = np.random.default_rng(seed), orbit._anchored(), CENTERS[orbit._center].state_scale
    if anchor.family is not None:
        chosen = random.choice(len(anchor.family), count, p=anchor.family.weights)
        batch = spread.members(orbit, anchor.family, chosen, random.standard_normal((count, spread.step_count(orbit))))
        states = anchor.family.states[chosen]
    elif anchor.covariance is not None:
        sigmas, correlation = correlation_of(anchor.covariance)
        values, vectors = np.linalg.eigh(correlation)
        # The symmetric root is the same whatever signs the eigenvectors come with.
        offsets = (
            random.standard_normal((count, len(sigmas))) @ (vectors * np.sqrt(values.clip(0))) @ vectors.T * sigmas
        )
        states, steps = anchor.state + offsets[:, :6], random.standard_normal((count, spread.step_count(orbit)))
        if not CENTERS[orbit._center].is_sun:
            spread.keep_energy_linear(anchor.state, states, CENTERS[orbit._center].mu)
        batch = spread.neighbors(orbit, states / scale, offsets[:, 6:], steps)
    else:
        raise InputError("the orbit has no covariance or family to draw samples from")
    if anchor.days != orbit._days:
        there = follow_batch(batch, np.array([orbit._days])).states[:, 0] * scale
        alive = ~np.isnan(there[:, 0])
        if not alive.all():
            warn_of_lost_members(orbit, 1 - alive.mean(), "stays at uncertainty_epoch")
        states[alive], batch.epochs[alive] = there[alive], orbit._days
    return as_orbits(kind, orbit, batch, states)


def as_orbits(kind: type[Made], orbit: OrbitBase, batch: Batch, states: Floats) -> list[Made]:
    """The neighbors of `orbit` in a batch, with `states` in its own units."""
    forces, names = [batch.forces] * len(states), term_values(batch.forces, batch.center)
    if batch.terms is not None:
        forces = [with_values(batch.forces, dict(zip(names, row, strict=True))) for row in batch.terms.tolist()]
    return [
        kind._trusted(state, days, batch.center, None, STATE_NAMES, own, orbit._name, orbit._magnitudes)
        for state, days, own in zip(states, batch.epochs.tolist(), forces, strict=True)
    ]
