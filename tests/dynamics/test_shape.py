"""Gravity fields, tides, rings and light pressure, against SciPy's integrator on forces from their potentials."""

from dataclasses import replace
from importlib.resources import files

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import gammaln, lpmv

from corbit import Forces, InputError, Orbit, Time, read_orbits, twobody, write_orbits
from corbit._base.constants import AU_KM
from corbit.dynamics import Pieces, body_states, centers
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._propagation import integrate
from corbit.frames import transform

EPOCH = Time(2459000.8125, scale="tdb")
SHAPE = Forces(planets=False, relativity=False)
BARE = Forces(relativity=False, oblateness=False)


def orbit_of(center, q, e=0.01, i=1.1, forces=SHAPE):
    return Orbit(twobody.to_state([q, e, i, 1, 2, 3], CENTERS[center].mu), EPOCH, center=center, forces=forces)


def gradient(potential, r, step):
    values = potential(r + step * np.r_[np.eye(3), -np.eye(3)])
    return (values[:3] - values[3:]) / (2 * step)


def followed(orbit, seconds, extra, **options):
    mu = CENTERS[orbit.center].mu

    def motion(t, y):
        return np.r_[y[3:], extra(t, y[:3]) - mu * y[:3] / np.linalg.norm(y[:3]) ** 3]

    return solve_ivp(motion, (0, seconds), orbit.state, "DOP853", rtol=1e-12, atol=1e-12, **options).y[:3, -1]


def place(orbit, seconds):
    return orbit.states(EPOCH + seconds / 86400)[:3]


def seen_from(center, body, seconds):
    time = EPOCH + seconds / 86400
    return (body_states(body, time) - body_states(center, time))[:3] * AU_KM


@pytest.mark.parametrize(("center", "degree", "q"), [("earth", 50, 6700), ("earth", 5, 7000), ("moon", 50, 1850)])
def test_a_field_is_the_gradient_of_its_potential(center, degree, q):
    row = CENTERS[center]
    table = np.loadtxt(files("corbit") / "data" / row.field.file, delimiter=",", skiprows=3)
    n, m, c, s = table[table[:, 0] <= degree].T[:, :, None]
    scale = (-1) ** m * np.sqrt((2 - (m == 0)) * (2 * n + 1) * np.exp(gammaln(n - m + 1) - gammaln(n + m + 1)))
    x, y, z = np.array([0.285, 78.580, 67.573]) * erfa.DAS2R * (center == "moon")
    principal = erfa.rz(z, erfa.ry(y, erfa.rx(x, np.eye(3))))

    def potential(r):
        lon, lat, distance = erfa.p2s(r)
        terms = scale * lpmv(m, n, np.sin(lat)) * (c * np.cos(m * lon) + s * np.sin(m * lon))
        return row.mu / distance * ((row.field.radius_km / distance) ** n * terms).sum(axis=0)

    def pull(t, r):
        axes = principal @ transform(np.eye(3), "equatorial", "geographic", time=EPOCH + t / 86400, body=center).T
        return gradient(potential, axes @ r, 0.02) @ axes

    orbit = orbit_of(center, q, forces=replace(SHAPE, gravity_degree=degree))
    want = followed(orbit, 900, pull)
    assert np.linalg.norm(place(orbit, 900) - want) < 2e-6
    assert np.linalg.norm(place(orbit.replace(forces=replace(SHAPE, gravity_degree=degree - 1)), 900) - want) > 1e-5


@pytest.mark.parametrize(("center", "q"), [("jupiter", 2e5), ("jupiter", 1.4e6), ("saturn", 2.5e6), ("pluto", 5e4)])
def test_rings_and_zonal_terms(center, q):
    row, angles = CENTERS[center], np.linspace(0, 2 * np.pi, 120, endpoint=False)
    axes = transform(np.eye(3), "equatorial", "geographic", time=EPOCH, body=center).T

    def potential(r):
        distance = np.linalg.norm(r, axis=1)
        series = (
            np.array([0, 0, *row.zonals])[:, None] * (row.zonal_radius_km / distance) ** np.c_[: 2 + len(row.zonals)]
        )
        total = -row.mu / distance * np.polynomial.legendre.legval(r @ axes[2] / distance, series, tensor=False)
        for ring in row.rings:
            ra, dec = np.radians(ring.pole_deg or (0, 0))
            plane = erfa.rx(np.pi / 2 - dec, erfa.rz(np.pi / 2 + ra, np.eye(3))) if ring.pole_deg else axes
            share = ring.gm_km3_s2 / row.mu
            circle = ring.distance_km * np.c_[np.cos(angles), np.sin(angles)] @ plane[:2]
            for gm, points in ((ring.gm_km3_s2, (1 - share) * circle), (row.mu - ring.gm_km3_s2, share * circle)):
                total += gm * (np.mean(1 / np.linalg.norm(r[:, None] - points, axis=2), axis=1) - 1 / distance)
        return total

    orbit = orbit_of(center, q)
    seconds = orbit.elements["period_s"]
    want = followed(orbit, seconds, lambda t, r: gradient(potential, r, 1e-4 * q), first_step=100)
    effect = np.linalg.norm(want - orbit.state[:3])
    assert np.linalg.norm(place(orbit, seconds) - want) < 0.03 * effect


def test_a_moon_does_not_attract_itself():
    """Charon goes round the barycenter in its known period, whatever the epoch that it is followed from."""
    row, radius = CENTERS["pluto"], 19596 * (1 - 105.88 / CENTERS["pluto"].mu)
    axes = transform(np.eye(3), "equatorial", "geographic", time=EPOCH, body="pluto").T
    speed = 2 * np.pi * radius / (6.38722 * 86400)
    charon = Orbit(np.r_[radius * axes[0], speed * axes[1]], EPOCH, center=row.name)
    assert np.linalg.norm(place(charon.at(EPOCH + 2), 6.38722 * 86400) - charon.state[:3]) < 20


def test_solid_tides():
    orbit = orbit_of("earth", 7000, forces=BARE)

    def pull(t, r):
        def potential(r):
            total, distance = 0, np.linalg.norm(r, axis=1)
            for body, gm in (("moon", 4902.8), ("sun", 1.32712e11)):
                d = np.linalg.norm(raiser := seen_from("earth", body, t))
                total += (
                    0.3 * gm * 6378.1363**5 / (d * distance) ** 3 * (1.5 * (r @ raiser / (d * distance)) ** 2 - 0.5)
                )
            return total

        return gradient(potential, r, 1.0)

    want = followed(orbit, 6000, pull) - followed(orbit, 6000, lambda t, r: 0)
    got = place(orbit.replace(forces=replace(BARE, tides=True)), 6000) - place(orbit, 6000)
    assert np.linalg.norm(got - want) < 2e-3 * np.linalg.norm(want)


@pytest.mark.parametrize("seconds", [7000, -7000])
def test_light_pressure_through_an_eclipse(seconds):
    """The Sun's disk is a grid of points, each hidden or not."""
    orbit, grid = orbit_of("earth", 7000, i=0.4, forces=BARE), np.mgrid[-1:1:41j, -1:1:41j].reshape(2, -1).T
    grid, shares = grid[np.hypot(*grid.T) <= 1], []
    times = np.linspace(0, seconds, 7001)
    states = orbit.states(EPOCH + times / 86400)
    suns = (body_states("sun", EPOCH + times / 86400) - body_states("earth", EPOCH + times / 86400))[:, :3] * AU_KM
    for r, sun in zip(states[:, :3], suns, strict=True):
        rays = sun - r + 696000 * grid @ np.linalg.svd(sun[None])[2][1:]
        along = rays @ r / np.linalg.norm(rays, axis=1)
        shares.append(np.mean((along > 0) | (r @ r - along**2 > 6378.1366**2)))
    assert 0.2 < 1 - np.mean(shares) < 0.5
    away = states[:, :3] - suns
    push = 1361 / 299792458e3 * np.c_[shares] * AU_KM**2 * away / np.linalg.norm(away, axis=1, keepdims=True) ** 3
    by_kick = twobody.propagate(states, seconds - times, CENTERS["earth"].mu, return_matrix=True)[1][:, :3, 3:]
    want = np.trapezoid(np.einsum("nij,nj->ni", by_kick, push), times, axis=0)
    got = place(orbit.replace(forces=replace(BARE, light_pressure_m2_kg=1)), seconds) - place(orbit, seconds)
    assert np.linalg.norm(got - want) < 1e-3 * np.linalg.norm(want)


@pytest.mark.parametrize(
    ("height_km", "least", "greatest"),
    [(200, 2.557e-10, 3.162e-10), (400, 2.249e-12, 7.492e-12), (800, 7.069e-15, 8.059e-14)],
)
def test_harris_and_priesters_table(height_km, least, greatest):
    """Under the bulge's apex, 30 degrees east of the Sun, and opposite it. The date is an equinox."""
    epoch, forces = Time(2451623.816, scale="tdb"), replace(BARE, atmosphere="harris_priester")
    apex, ahead = np.array([np.sqrt(0.75), 0.5, 0]), np.array([-0.5, np.sqrt(0.75), 0])
    for side, density in ((1, greatest), (-1, least)):
        orbit = Orbit(side * np.r_[(6378.137 + height_km) * apex, 7.6 * ahead], epoch, center="earth", forces=forces)
        dragged = orbit.replace(forces=replace(forces, drag_m2_kg=10))
        slowing = np.linalg.norm((dragged.states(epoch + 1 / 86400) - orbit.states(epoch + 1 / 86400))[3:])
        assert slowing == pytest.approx(5000 * density * (7.6 - 7.2921e-5 * (6378 + height_km)) ** 2, rel=0.04)


PRECISE = Forces(
    gravity_degree=50, tides=True, atmosphere="harris_priester", light_pressure_m2_kg=0.03, drag_m2_kg=0.02
)


@pytest.mark.parametrize("seed", range(4))
def test_a_precise_path_is_the_same_from_any_epoch(seed):
    """Among the epochs are a knot and, by chance, every stage of an eclipse."""
    rng, knot = np.random.default_rng(seed), float(EPOCH.jd) + 0.25
    pieces = Pieces([knot - 1, knot, knot + 1], {"drag_m2_kg": [0.03]}, {"drag_m2_kg": 0.01})
    orbit = orbit_of("earth", rng.uniform(6900, 8000), i=rng.uniform(0, 3), forces=replace(PRECISE, pieces=pieces))
    times = EPOCH + np.array([-0.2, 0.6])
    for later in (0.25, *rng.uniform(0, 0.5, 8)):
        assert np.abs(orbit.at(EPOCH + later).states(times) - orbit.states(times)).max() < 1e-4


@pytest.mark.parametrize(("center", "q", "days"), [("earth", 7100, 1), ("moon", 3000, 1), ("jupiter", 1.4e6, 100)])
def test_partials(center, q, days):
    forces = {"earth": PRECISE, "moon": Forces(tides=True)}.get(center, Forces())
    state = orbit_of(center, q).state / CENTERS[center].state_scale
    steps = 1e-7 * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
    options = {"center": center, "forces": forces}
    got = integrate(state, 7000, 7000 + days, parameters=(), **options).partials[0, 0, :3] * steps
    ends = integrate(state + np.r_[np.diag(steps), -np.diag(steps)], 7000, 7000 + days, **options).states[:, 0, :3]
    assert np.abs(got - (ends[:6] - ends[6:]).T / 2).max() < 1e-3 * np.abs(got).max()


@pytest.mark.parametrize("center", [name for name in centers() if name != "sun"])
def test_every_center_saves_its_orbit(center, tmp_path):
    orbit = orbit_of(center, 3 * (CENTERS[center].radius_km or 2e4), forces=PRECISE if center == "earth" else Forces())
    write_orbits(orbit, tmp_path / "orbit.json")
    assert read_orbits(tmp_path / "orbit.json") == [orbit]
    assert ("barycenter" in (tmp_path / "orbit.json").read_text()) == (center not in "mercury venus earth moon")


def test_forces_that_cannot_act_are_refused():
    for degree in (1, 51, 2.5, "8"):
        with pytest.raises(InputError, match="from 2 to 50"):
            Forces(gravity_degree=degree)
    with pytest.raises(InputError, match="only to an orbit about the Earth or the Moon"):
        orbit_of("mars", 9000, forces=Forces(tides=True))
    with pytest.raises(InputError, match="need the Sun"):
        orbit_of("earth", 9000, forces=replace(SHAPE, light_pressure_m2_kg=0.01))
