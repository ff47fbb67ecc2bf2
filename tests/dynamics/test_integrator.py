"""The integrator and each force, against SciPy's integrator, closed forms and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from jplephem.spk import SPK
from scipy.integrate import solve_ivp

from corbit import Forces, InputError, Status, twobody
from corbit._base.constants import ARCSEC, AU_KM, C_AU_PER_DAY, EARTH_RADIUS_KM, GM_SUN
from corbit.dynamics._bodies import ASTEROID_TABLE, ASTEROIDS, BODY_NAMES, MAJOR_BODIES, states_at_days
from corbit.dynamics._propagation import integrate

GM_EARTH, EARTH_RADIUS = MAJOR_BODIES[3].gm, EARTH_RADIUS_KM / AU_KM
POINT_MASSES = Forces(asteroids=False, relativity=False, oblateness=False)
TWO_BODY = Forces.two_body()
LOW_ORBIT = twobody.to_state([EARTH_RADIUS + 400 / AU_KM, 0.001, 0.9, 1, 2, 3], GM_EARTH)


def path(state, epoch, days, forces, center="sun", **options):
    return integrate(state, epoch, days, center=center, forces=forces, **options)


def heliocentric(body, days):
    return states_at_days(body, np.array(days)) - states_at_days("sun", np.array(days))


def flyby(epoch, miss_km):
    """A state two days before it passes the Earth at 8 km/s."""
    speed = 8 * 86400 / AU_KM
    return heliocentric("earth", epoch) + np.array([-2 * speed, miss_km / AU_KM, 0, speed, 0, 0])


@pytest.mark.parametrize("seed", range(12))
def test_any_conic_follows_keplers_laws(seed):
    rng = np.random.default_rng(seed)
    q, e = 10 ** rng.uniform(-2, 1.6), rng.choice([rng.uniform(0, 0.9), 1.0, rng.uniform(1, 4)])
    state = twobody.to_state([q, e, *rng.uniform(0, 3, 3), rng.uniform(-1.5, 1.5)], GM_SUN)
    epoch, dt = rng.uniform(-1e4, 1e4), rng.uniform(-1, 1, 30) * min(2000 * q**1.5 / max(1 - e, 0.1), 2e4)
    want = twobody.propagate(state, (epoch + dt) - epoch, GM_SUN)
    got = path(state, epoch, epoch + dt, TWO_BODY).states[0]
    assert (np.linalg.norm((got - want)[:, :3], axis=1) < 1e-9 * np.linalg.norm(want[:, :3], axis=1)).all()


@pytest.mark.parametrize(
    ("state", "span", "meters"),
    [(twobody.to_state([2.1, 0.2, 0.4, 1, 2, 3], GM_SUN), 400, 2), (flyby(8000.3, 30000), 4, 2)],
    ids=["main belt", "flyby"],
)
def test_planets_against_scipy(state, span, meters):
    def motion(elapsed, y):
        bodies = np.array([states_at_days(name, np.array(8000.3 + elapsed))[:3] for name in BODY_NAMES]) - y[:3]
        pulls = np.array([body.gm for body in MAJOR_BODIES]) / np.linalg.norm(bodies, axis=1) ** 3
        return np.r_[y[3:], pulls @ bodies]

    sun = states_at_days("sun", np.array([8000.3, 8000.3 + span]))
    want = solve_ivp(motion, (0, span), state + sun[0], "DOP853", rtol=3e-14, atol=1e-17, max_step=8).y[:, -1] - sun[1]
    got = path(state, 8000.3, 8000.3 + span, POINT_MASSES).states[0, 0]
    assert np.linalg.norm((got - want)[:3]) * AU_KM * 1000 < meters


def test_relativity_turns_mercurys_perihelion():
    a, e, turns = 0.387098, 0.20563, 100
    state = twobody.to_state([a * (1 - e), e, 0.1, 0, 1, 0], GM_SUN)
    period = 2 * np.pi * np.sqrt(a**3 / GM_SUN)
    end = path(state, 0, turns * period, replace(TWO_BODY, relativity=True)).states[0, 0]
    want = turns * 6 * np.pi * GM_SUN / (C_AU_PER_DAY**2 * a * (1 - e * e))
    assert twobody.to_elements(end, GM_SUN)[4] - 1 == pytest.approx(want, rel=2e-3)
    assert want / ARCSEC * 36525 / (turns * period) == pytest.approx(43, abs=0.1)


def test_zonal_terms_are_the_gradient_of_the_potential():
    def energy(states):
        r = np.linalg.norm(states[:, :3], axis=1)
        zonals = np.array([0, 0, 1.08262539e-3, -2.53241e-6, -1.619898e-6])
        harmonics = np.polynomial.legendre.legvander(states[:, 2] / r, 4) * (EARTH_RADIUS / r[:, None]) ** np.arange(5)
        return (states[:, 3:] ** 2).sum(1) / 2 - GM_EARTH / r * (1 - harmonics @ zonals)

    # At J2000 the pole is within 10 arcseconds of the z axis, which leaves 1e-7; J4 alone is worth 2e-6.
    states = path(LOW_ORBIT, 0, np.linspace(0, 0.3, 50), replace(TWO_BODY, oblateness=True), "earth").states[0]
    assert np.ptp(energy(states)) < 4e-7 * abs(energy(states)[0])


def test_drag_lowers_a_circular_orbit_as_the_density_says():
    state = twobody.to_state([EARTH_RADIUS + 400 / AU_KM, 0, 0, 0, 0, 0], GM_EARTH)
    end = path(state, 0, 1, replace(TWO_BODY, drag_m2_kg=0.02), "earth").states[0, 0]
    radius, speed = (EARTH_RADIUS_KM + 400) * 1e3, 7668.6
    want = -3.725e-12 * 0.02 * radius * (speed - 7.292e-5 * radius) ** 2 / speed * 86400
    got = (1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / GM_EARTH) - state[0]) * AU_KM * 1e3
    assert got == pytest.approx(want, rel=0.08)


@pytest.mark.parametrize("law", ["water_ice", "inverse_square"])
def test_outgassing_against_scipy(law):
    terms, state = np.array([3e-8, -1e-8, 2e-8]), twobody.to_state([0.8, 0.7, 0.4, 1, 2, -1.5], GM_SUN)

    def motion(_, y):
        r = np.linalg.norm(y[:3])
        g = 0.1112620426 * (r / 2.808) ** -2.15 * (1 + (r / 2.808) ** 5.093) ** -4.6142 if law == "water_ice" else r**-2
        normal = np.cross(y[:3], y[3:]) / np.linalg.norm(np.cross(y[:3], y[3:]))
        return np.r_[y[3:], -GM_SUN * y[:3] / r**3 + g * terms @ [y[:3] / r, np.cross(normal, y[:3] / r), normal]]

    want = solve_ivp(motion, (0, 300), state, "DOP853", rtol=1e-13, atol=1e-16).y[:, -1]
    forces = replace(TWO_BODY, law=law, a1=terms[0], a2=terms[1], a3=terms[2])
    np.testing.assert_allclose(path(state, 0, 300, forces).states[0, 0], want, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("state", "span", "center", "terms"),
    [
        (twobody.to_state([1.1, 0.5, 0.4, 1, 2, 3], GM_SUN), -1500, "sun", {"a1": 1e-10, "a2": 1e-11, "a3": 1e-10}),
        (flyby(8000.3, 20000), 20, "sun", {}),
        (LOW_ORBIT, 0.7, "earth", {"drag_m2_kg": 1e-3}),
    ],
    ids=["comet", "flyby", "satellite"],
)
def test_partials_match_differences(state, span, center, terms):
    def end(state, **changes):
        return path(state, 8000.3, 8000.3 + span, Forces(**changes), center).states[0, 0]

    scale = np.repeat([np.linalg.norm(state[:3]), np.linalg.norm(state[3:])], 3)
    got = path(state, 8000.3, 8000.3 + span, Forces(), center, parameters=tuple(terms)).partials[0, 0]
    steps = [*(1e-8 * scale), *terms.values()]
    want = [end(state + step) - end(state - step) for step in np.diag(steps[:6])]
    want += [end(state, **{name: step}) - end(state, **{name: -step}) for name, step in terms.items()]
    for column, difference, step in zip(got.T, want, steps, strict=True):
        assert np.linalg.norm((2 * step * column - difference) / scale) < 1e-3 * np.linalg.norm(difference / scale)


@pytest.mark.parametrize("asteroid", ASTEROIDS, ids=lambda body: body.name)
@pytest.mark.parametrize("offset_au", [0, 1e-5])
def test_a_massive_asteroid_does_not_attract_itself(asteroid, offset_au):
    with SPK.open(ASTEROID_TABLE) as kernel:
        segment = kernel[10, asteroid.spk_id]
        state = np.concatenate(segment.compute_and_differentiate(2451545.0 + 8000)) / AU_KM
        want = segment.compute(2451545.0 + 8100) / AU_KM
    got = path(state + np.array([offset_au, 0, 0, 0, 0, 0]), 8000, 8100, Forces()).states[0, 0, :3]
    assert np.linalg.norm(got - want) < 3e-5


def test_a_path_ends_at_the_surface():
    paths = path(flyby(8000.3, 2000), 8000.3, [8001, 8004], Forces())
    assert paths.status.tolist() == [[Status.OK, Status.IMPACT]]
    assert BODY_NAMES[paths.stop_body[0, 1]] == "earth"
    last = path(flyby(8000.3, 2000), 8000.3, paths.stop_days[0, 1], Forces()).states[0, 0]
    assert 6356 < np.linalg.norm((last - heliocentric("earth", paths.stop_days[0, 1]))[:3]) * AU_KM < 6379


def test_a_path_does_not_depend_on_its_company():
    rng = np.random.default_rng(3)
    states = twobody.to_state(rng.uniform([0.5, 0, 0, 0, 0, 0], [3, 0.8, 1, 6, 6, 6], (6, 6)), GM_SUN)
    days = rng.uniform(7000, 9000, 7)
    together = path(states, 8000.3, days, Forces(), workers=2).states
    for k, state in enumerate(states):
        np.testing.assert_array_equal(path(state, 8000.3, days[k], Forces()).states[0, 0], together[k, k])


def test_bad_rows_and_forces():
    states = [[np.nan] * 6, [0] * 6, [1, 0, 0, 0, 0.017, 0], [1, 0, 0, 0, 0, 0]]
    status = path(states, 0, 100, Forces()).status[:, 0].tolist()
    assert status == [Status.NOT_FINITE, Status.IMPACT, Status.OK, Status.IMPACT]
    for options in ({"a1": np.nan}, {"law": "ice"}, {"law": (1, 0, 2, 0, 0)}):
        with pytest.raises(InputError):
            Forces(**options)
    with pytest.raises(InputError, match="only about the Earth"):
        path(states, 0, 1, Forces(drag_m2_kg=0.1))
