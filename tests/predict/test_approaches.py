import csv

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from corbit import Forces, InputError, Orbit, Time, read_orbits
from corbit._base.constants import AU_KM
from corbit.dynamics import body_states
from corbit.predict import Family, ImpactError, Magnitudes

EPOCH = Time(2461000.5, scale="tdb")
ANGLES = {"i": 12.0, "node": 80.0, "peri": 200.0}


def near(body, position_km, velocity_km_s, **options):
    offset = np.array([*position_km, *np.multiply(velocity_km_s, 86400)]) / AU_KM
    return Orbit(body_states(body, EPOCH) - body_states("sun", EPOCH) + offset, EPOCH, **options)


def distance_km(orbit, body, time):
    relative = orbit.states(time) + body_states(orbit.center, time) - body_states(body, time)
    return np.linalg.norm(relative[..., :3], axis=-1) * AU_KM


@pytest.mark.parametrize(("body", "miss"), [("earth", 9e3), ("moon", 3e3), ("mars", 1e6), ("jupiter", 3e6)])
def test_a_flyby_is_found_where_the_distance_is_least(body, miss):
    orbit = near(body, (-1e6, miss, 0), (30, 0, 0))
    (found,) = orbit.close_approaches(EPOCH - 3, EPOCH + 3, bodies=[body])
    least = minimize_scalar(lambda days: distance_km(orbit, body, EPOCH + days), (0, 0.38, 1), tol=1e-10)
    assert found.distance_km == pytest.approx(least.fun, abs=1e-3)
    assert found.time - EPOCH == pytest.approx(least.x, abs=1e-6)
    assert found.sigma_distance_km is None and not found.impact and body.title() in str(found)
    assert orbit.close_approaches(EPOCH - 3, EPOCH + 3, bodies=body, within_au=0.9 * found.distance_au) == []


def test_no_minimum_of_a_captured_object_is_missed():
    orbit = near("earth", (20000, 0, 0), (0, 5, 0))
    distances = distance_km(orbit, "earth", EPOCH + np.linspace(0.1, 5, 5000))
    count = np.sum((distances[1:-1] < distances[:-2]) & (distances[1:-1] < distances[2:]))
    assert len(orbit.close_approaches(EPOCH + 0.1, EPOCH + 5, bodies=["earth"])) == count > 5


@pytest.mark.parametrize("miss", [20000, 2000])
def test_uncertainties_match_samples(miss):
    covariance = np.diag(np.repeat([30 / AU_KM, 100 / AU_KM], 3) ** 2)
    orbit = near("earth", (-4e5, miss, 0), (6, 0, 0), covariance=covariance)
    samples = orbit.samples(150)
    each = [one.close_approaches(EPOCH, EPOCH + 2, bodies=["earth"])[-1] for one in samples]
    for source in (orbit, orbit.replace(family=Family([one.state for one in samples]))):
        (found,) = source.close_approaches(EPOCH, EPOCH + 2, bodies=["earth"])
        assert found.impact == (miss < 6000)
        assert found.sigma_time_s == pytest.approx(86400 * np.std([one.time - EPOCH for one in each]), rel=0.15)
        if not found.impact:
            assert found.sigma_distance_km == pytest.approx(np.std([one.distance_km for one in each]), rel=0.15)


def test_an_impact_ends_the_list():
    orbit = near("moon", (-3e4, 0, 0), (9, 0, 0))
    last = orbit.close_approaches(EPOCH, EPOCH + 400)[-1]
    assert (last.body, last.impact, round(last.distance_km)) == ("moon", True, 1737)
    with pytest.raises(ImpactError):
        orbit.close_approaches(EPOCH + 1, EPOCH + 2)


def test_a_satellites_perigees():
    orbit = Orbit.from_elements(EPOCH, a=26000, e=0.7, M=180, **ANGLES, center="earth", forces=Forces.two_body())
    found = orbit.close_approaches(EPOCH, EPOCH + 2, bodies=["earth"])
    assert [one.distance_km for one in found] == pytest.approx([7800] * 4)


def test_bad_searches_are_refused():
    orbit = near("earth", (1e6, 0, 0), (5, 0, 0))
    for stop, options in (
        (EPOCH - 1, {}), ("2900-01-01", {}), (EPOCH + 1, {"bodies": ["vulcan"]}), (EPOCH + 1, {"within_au": np.nan}),
    ):  # fmt: skip
        with pytest.raises(InputError):
            orbit.close_approaches(EPOCH, stop, **options)


@pytest.mark.parametrize(("e", "days"), [(0.01, 200), (0.7, -1), (0.97, -300), (1.0, 4000), (3.0, 0.01)])
def test_the_next_perihelion_of_a_conic(e, days):
    orbit = Orbit.from_elements(EPOCH, q=1.2, e=e, tp_jd_tdb=2461000.5 + days, **ANGLES, forces=Forces.two_body())
    found = orbit.replace(magnitudes=Magnitudes(m1=5)).next_perihelion()
    assert found.time - EPOCH == pytest.approx(days + (orbit.elements["period_days"] if days < 0 else 0), abs=1e-4)
    assert found.distance_au == pytest.approx(1.2, abs=1e-9)
    assert found.magnitude == pytest.approx(5 + 5 * np.log10(found.delta_au) + 10 * np.log10(1.2), abs=1e-3)


def test_comets_that_do_not_come_back():
    def comet(e, q=1.0, days=-5):
        return Orbit.from_elements(EPOCH, q=q, e=e, tp_jd_tdb=2461000.5 + days, **ANGLES)

    assert comet(1.1).next_perihelion() is None
    with pytest.raises(InputError, match="about the year"):
        comet(0.999).next_perihelion()
    with pytest.raises(ImpactError, match="hits the Sun"):
        comet(1.0, q=0.002, days=30).next_perihelion()


def test_apophis_follows_jpl_to_its_flyby(data):
    (apophis,) = read_orbits(data / "catalogs/sbdb/99942_phys.json")
    rows = csv.reader((data / "horizons/long_trajectories.csv").read_text().splitlines())
    path = np.array([row[1:5] for row in rows if row[0] == "Apophis (JPL 220)"], float)
    (flyby,) = apophis.close_approaches("2026-01-01", "2040-01-01", bodies=["earth"])
    assert flyby.time.iso(0)[:16] == "2029-04-13T21:46" and flyby.distance_km == pytest.approx(38012, abs=3)
    before = path[path[:, 0] < flyby.time.jd - 1]
    assert np.abs(apophis.states(Time(before[:, 0], scale="tdb"))[:, :3] - before[:, 1:]).max() * AU_KM < 0.2


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_halley_returns_in_july_2061(data):
    (halley,) = read_orbits(data / "catalogs/sbdb/1P_phys.json")
    assert halley.next_perihelion("2000-01-01").time.iso()[:10] == "2061-07-28"
