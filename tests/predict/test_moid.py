import numpy as np
import pytest
from scipy.optimize import minimize

from corbit import InputError, Orbit
from corbit._base.constants import GM_SUN
from corbit.predict._encounters.moid import distance_between
from corbit.twobody import to_state

EARTH = np.array([0.9833, 0.0167, 0.0, 0.0, 1.8])
CIRCLE = np.array([1.0, 0.0, 0.0, 0.0, 0.0])


def states(elements, anomaly):
    anomaly = np.asarray(anomaly, float)[..., None]
    return to_state(np.concatenate([np.broadcast_to(elements, (*anomaly.shape[:-1], 5)), anomaly], -1), GM_SUN)


def moid(elements, planet=EARTH):
    return distance_between(states(elements, 0.3), states(planet, 1.0))


def searched(elements):
    """Every valley of a grid over both anomalies, followed to its floor."""
    q, e = elements[:2]
    last = np.arccos(np.clip((q * (1 + e) / (q + 3) - 1) / max(e, 1e-9), -1, 1))
    u, v = last * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 401)), np.linspace(0, 2 * np.pi, 400)
    grid = np.linalg.norm(states(elements, u)[:, None, :3] - states(EARTH, v)[:, :3], axis=-1)
    along = np.pad(grid.min(axis=1), 1, constant_values=np.inf)
    valleys = np.flatnonzero((along[1:-1] <= along[:-2]) & (along[1:-1] <= along[2:]))

    def squared(x):
        a, b = states(elements, np.clip(x[0], -last - (last == np.pi), last + (last == np.pi))), states(EARTH, x[1])
        gap = a[:3] - b[:3]
        a_rate, b_rate = (s[3:] * (s[:3] @ s[:3]) / np.linalg.norm(np.cross(s[:3], s[3:])) for s in (a, b))
        return gap @ gap, 2 * np.array([gap @ a_rate, -gap @ b_rate])

    starts = [(u[k], v[grid[k].argmin()]) for k in sorted(valleys, key=lambda k: along[k + 1])[:4]]
    return min(minimize(squared, start, jac=True, options={"gtol": 1e-11}).fun for start in starts) ** 0.5


@pytest.mark.parametrize("seed", range(24))
def test_against_a_search_in_two_dimensions(seed):
    random = np.random.default_rng(seed)
    q = [0.02, 0.4, 0.97, 1.01, 3.0, 40.0][seed % 6]
    e = random.choice([0.01, 0.3, 0.9, 0.999, 1.0, 1.001, 5.0])
    elements = np.array([q, e, random.choice([0.003, 0.2, 1.5, 3.1]), *random.uniform(0, 6.28, 2)])
    assert moid(elements) == pytest.approx(searched(elements), abs=1e-8)


@pytest.mark.parametrize("depth", [1e-2, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("i", [1e-4, 0.01, 2.0])
def test_the_deeper_of_two_close_minima_is_found(depth, side, i):
    """The orbit dips just inside the circle, and has its node at one of the two crossings."""
    q, e = 1 - depth, 0.5
    assert moid(np.array([q, e, i, 1.0, side * np.arccos((q * (1 + e) - 1) / e)]), CIRCLE) < 1e-12


def test_degenerate_pairs():
    assert moid(EARTH) < 1e-12
    assert moid(np.array([1.5, 0, 0, 0, 0]), CIRCLE) == pytest.approx(0.5, abs=1e-12)
    assert moid(np.array([0.25, 0, np.pi / 2, 0, 0]), CIRCLE) == pytest.approx(0.75, abs=1e-12)
    falling = np.array([3.0, 0, 4.0, -0.003, 0, -0.004])
    assert distance_between(falling, states(CIRCLE, 0)) == pytest.approx(0.8, abs=1e-12)
    assert np.isnan(distance_between(np.full(6, np.nan), states(CIRCLE, 0)))


def test_it_is_refused_where_it_has_no_meaning():
    with pytest.raises(InputError, match="about the Sun"):
        _ = Orbit([7000, 0, 0, 0, 7.5, 0], "2026-01-01", center="earth").earth_moid_au
    with pytest.raises(InputError, match="outside the planetary ephemeris"):
        _ = Orbit([1, 0, 0, 0, 0.02, 0], "1066-01-01").earth_moid_au
