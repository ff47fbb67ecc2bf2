"""A delayed push, and one that changes by steps, against SciPy's integrator and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from corbit import Forces, twobody
from corbit._base.constants import GM_SUN, JD_J2000
from corbit.dynamics import Pieces
from corbit.dynamics._forces import coefficients, with_values
from corbit.dynamics._propagation import integrate

STATE = twobody.to_state([1.1, 0.6, 0.4, 1, 2, -1.5], GM_SUN)
KNOTS = np.array([-900, -100.3, 61.7, 900])
CONSTANT = replace(Forces.two_body(), a1=4e-8, a2=6e-9, a3=-5e-9)
DELAYED = replace(CONSTANT, dt_days=40.0)
STEPPED = replace(CONSTANT, pieces=Pieces(JD_J2000 + KNOTS, {"a1": [1e-8, 7e-8], "a2": [0, -4e-9]}, {"a1": 0, "a2": 0}))


def positions(forces, days):
    return integrate(STATE, 0, days, center="sun", forces=forces).states[0, :, :3]


def motion(t, state, a1, a2, a3, delay):
    r, v = state[:3], state[3:]
    radial, normal = r / np.linalg.norm(r), np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    x = np.linalg.norm(twobody.propagate(state, -delay, GM_SUN)[:3]) / 2.808
    g = 0.111262 * x**-2.15 * (1 + x**5.093) ** -4.6142
    return np.r_[v, g * (a1 * radial + a2 * np.cross(normal, radial) + a3 * normal) - GM_SUN * r / (r @ r) ** 1.5]


@pytest.mark.parametrize(
    ("forces", "legs"),
    [
        (DELAYED, [(300, 4e-8, 6e-9, -5e-9, 40)]),
        (STEPPED, [(KNOTS[2], 7e-8, -4e-9, -5e-9, 0), (1000, 4e-8, 6e-9, -5e-9, 0)]),
        (STEPPED, [(KNOTS[1], 7e-8, -4e-9, -5e-9, 0), (-1000, 1e-8, 0, -5e-9, 0)]),
    ],
)
def test_the_path(forces, legs):
    state, start = STATE, 0
    for end, *terms in legs:
        state = solve_ivp(motion, (start, end), state, "DOP853", args=terms, rtol=1e-12, atol=1e-14).y[:, -1]
        start = end
    effect = np.linalg.norm(state[:3] - positions(CONSTANT, [start]))
    assert np.linalg.norm(positions(forces, [start]) - state[:3]) < 1e-4 * effect


@pytest.mark.parametrize("forces", [CONSTANT, DELAYED, STEPPED], ids=["constant", "delayed", "stepped"])
def test_partials_by_every_coefficient(forces):
    days, table = [-400, -50, 30, 400], coefficients(forces, "sun")
    partials = integrate(STATE, 0, days, center="sun", forces=forces, parameters=list(table)).partials[0, :, :3, 6:]
    for k, (name, coefficient) in enumerate(table.items()):
        step = 0.5 if name == "dt_days" else 1e-8
        less, more = (positions(with_values(forces, {name: coefficient.value + s}), days) for s in (-step, step))
        want = (more - less) / (2 * step)
        assert np.abs(partials[..., k] - want).max() < 0.003 * np.abs(want).max(), name
