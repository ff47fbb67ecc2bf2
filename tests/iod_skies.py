"""Simulated orbits and skies for the tests of preliminary orbits."""

from typing import NamedTuple

import numpy as np

from corbit import twobody
from corbit._base.constants import C_AU_PER_DAY, GM_SUN


class Sky(NamedTuple):
    t: np.ndarray
    ra: np.ndarray
    dec: np.ndarray
    observer: np.ndarray

    def row(self, index):
        return Sky(*(column[index] for column in self))


def random_elements(rng, n, q, e, anomaly=1.5):
    angles = rng.uniform(0.1, 3, n), *rng.uniform(0, 2 * np.pi, (2, n)), rng.uniform(-anomaly, anomaly, n)
    return np.column_stack([rng.uniform(*q, n), rng.uniform(*e, n), *angles])


def circling(phase, t, radius=1.0, rate=GM_SUN**0.5):
    angle = phase + rate * t
    return radius * np.stack([np.cos(angle), np.sin(angle), 0 * angle], -1)


def observe(state, t, observer, mu=GM_SUN, c=C_AU_PER_DAY):
    """What an observer sees of bodies whose states are at t = 0."""
    delay = 0
    for _ in range(8):
        line = twobody.propagate(np.asarray(state)[..., None, :], t - delay, mu)[..., :3] - observer
        delay = np.linalg.norm(line, axis=-1) / c
    x, y, z = np.moveaxis(line, -1, 0)
    return Sky(t, np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), observer)


def random_skies(seed, n, q, e, days=(3, 10), c=C_AU_PER_DAY, steps=(-1, 0, 1)):
    rng = np.random.default_rng(seed)
    state = twobody.to_state(random_elements(rng, n, q, e), GM_SUN)
    t = rng.uniform(*days, (n, len(steps))) * steps
    return state, observe(state, t, circling(rng.uniform(0, 2 * np.pi, (n, 1)), t), c=c)


def errors(candidates, truth):
    """The relative error of each candidate, in position or velocity; infinite for the padding."""
    truth = np.asarray(truth)[..., None, :]
    halves = (slice(0, 3), slice(3, 6))
    position, velocity = (
        np.linalg.norm((candidates - truth)[..., half], axis=-1) / np.linalg.norm(truth[..., half], axis=-1)
        for half in halves
    )
    return np.nan_to_num(np.maximum(position, velocity), nan=np.inf, posinf=np.inf)


def worst_misses(found, sky, **constants):
    """For every candidate, the angle by which it misses each of the three observations."""
    row, slot = np.isfinite(found.state).all(-1).nonzero()
    given = sky.row(row)
    seen = observe(found.state[row, slot], given.t, given.observer, **constants)
    along = (seen.ra - given.ra + np.pi) % (2 * np.pi) - np.pi
    return np.hypot(along * np.cos(given.dec), seen.dec - given.dec)


def three_parabolas():
    """A comet near the Sun in the sky whose observations three parabolas meet, and its state."""
    state = twobody.to_state([0.32, 1, *np.radians([42, 160, 213, -4])], GM_SUN)
    t = np.array([-1.5, 0, 1.5])
    return state, observe(state, t, circling(0.0, t))
