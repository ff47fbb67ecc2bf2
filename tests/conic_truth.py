"""Two-body answers from mpmath, by the classical formulas, and seeded orbits to try them on. mu is 1."""

import numpy as np
from mpmath import mp

EPS = 2.0**-52
mp = mp.clone()
mp.dps = 70


def log_uniform(rng, low, high, n):
    return 10 ** rng.uniform(np.log10(low), np.log10(high), n)


def signed(rng, values):
    return values * rng.choice([-1, 1], len(values))


def _descend(function, slope, x):
    """Newton's method from above the root of a convex function."""
    for _ in range(500):
        step = function(x) / slope(x)
        x -= step
        if abs(step) <= abs(x) * 1e-45:
            return x
    raise AssertionError("the reference did not converge")


def kepler(M, e):
    """E or H."""
    M, e = mp.mpf(M), mp.mpf(e)
    if e > 1:
        m = abs(M)
        start = mp.asinh((m + min(mp.cbrt(6 * m), m / (e - 1))) / e)
        return mp.sign(M) * _descend(lambda H: e * mp.sinh(H) - H - m, lambda H: e * mp.cosh(H) - 1, start)
    turns = 2 * mp.pi * mp.nint(M / (2 * mp.pi))
    m = abs(M - turns)
    start = min(mp.pi, mp.cbrt(12 * m), m / (1 - e))
    return turns + mp.sign(M - turns) * _descend(lambda E: E - e * mp.sin(E) - m, lambda E: 1 - e * mp.cos(E), start)


def time_of(nu, q, e):
    """The time since pericenter, as the integral of r^2 / h."""
    p = q * (1 + mp.mpf(e))
    with mp.workdps(25):
        return mp.quad(lambda v: p**1.5 / (1 + e * mp.cos(v)) ** 2, mp.linspace(0, nu, 3))


def state_of(elements):
    q, e, inclination, node, peri, nu = map(mp.mpf, elements)
    line = np.array([mp.cos(node), mp.sin(node), 0])
    up = np.array([-line[1] * mp.cos(inclination), line[0] * mp.cos(inclination), mp.sin(inclination)])
    p, u = q * (1 + e), peri + nu
    position = (line * mp.cos(u) + up * mp.sin(u)) * p / (1 + e * mp.cos(nu))
    velocity = (up * (mp.cos(u) + e * mp.cos(peri)) - line * (mp.sin(u) + e * mp.sin(peri))) / mp.sqrt(p)
    return np.concatenate([position, velocity])


def propagated(state, dt):
    """By way of the eccentric anomaly, so not for an exact parabola or a straight line."""
    r0, v0 = np.array([mp.mpf(x) for x in state]).reshape(2, 3)
    radius = mp.sqrt(r0 @ r0)
    a = 1 / (2 / radius - v0 @ v0)
    root, sign = mp.sqrt(abs(a)), mp.sign(a)
    e_cos, e_sin = 1 - radius / a, r0 @ v0 / root
    e = mp.sqrt(e_cos**2 + sign * e_sin**2)
    start, sin, cos = (mp.atan2(e_sin, e_cos), mp.sin, mp.cos) if a > 0 else (mp.asinh(e_sin / e), mp.sinh, mp.cosh)
    sweep = kepler(sign * (start - e_sin) + dt / root**3, e) - start
    drop = a * (1 - cos(sweep))
    r = r0 * (1 - drop / radius) + v0 * (dt - a * root * (sweep - sin(sweep)))
    distance = mp.sqrt(r @ r)
    return np.concatenate([r, r0 * (-root * sin(sweep) / (distance * radius)) + v0 * (1 - drop / distance)])


def transition_matrix(state, dt):
    exact, step = np.array([mp.mpf(x) for x in state]), mp.mpf(10) ** -28
    base = propagated(exact, dt)
    return np.array([(propagated(exact + unit * step, dt) - base) / step for unit in np.eye(6)], float).T


def relative_error(found, truth):
    """The larger of the relative errors of the two three-vectors in each row."""
    truth = np.asarray(truth, float)
    miss, size = (np.linalg.norm(x.reshape(*x.shape[:-1], 2, 3), axis=-1) for x in (found - truth, truth))
    return (miss / size).max(-1)


def ulps(found, truth):
    truth = np.array(truth, float)
    return abs(found - truth) / np.spacing(abs(truth))


def orbits(seed, n):
    """Universal elements: in turn an ellipse, a near-circle, both sides of the parabola, and two hyperbolas."""
    rng = np.random.default_rng(seed)
    gap = log_uniform(rng, 1e-15, 1e-2, n)
    kinds = [rng.uniform(0, 0.99, n), gap, 1 - gap, 1 + gap, rng.uniform(1.01, 5, n), log_uniform(rng, 5, 1e4, n)]
    e = np.choose(np.arange(n) % len(kinds), kinds)
    nu = 0.9 * np.arccos(-1 / np.maximum(e, 1)) * rng.uniform(-1, 1, n)
    angles = rng.uniform(0, np.pi, n), *rng.uniform(0, 2 * np.pi, (2, n))
    return np.column_stack([log_uniform(rng, 0.3, 3, n), e, *angles, nu])
