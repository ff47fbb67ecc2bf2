import copy
import json
import pickle

import numpy as np
import pytest

from corbit import CorbitWarning, Forces, InputError, Orbit, Status, Time, predict
from corbit._base.constants import AU_KM, GM_EARTH_KM3_S2, GM_SUN
from corbit.dynamics import body_states
from corbit.predict import Family, ImpactError, Magnitudes
from corbit.predict._elements import state_from
from corbit.predict._record import orbit_from_record, orbit_record
from corbit.twobody import propagate

EPOCH = Time(2461000.5, scale="tdb")
ANGLES = {"i": 12.0, "node": 80.0, "peri": 200.0}
PARAMETERS = ("x", "y", "z", "vx", "vy", "vz")


def asteroid(**options):
    return Orbit.from_elements(EPOCH, a=2.5, e=0.3, M=40, **ANGLES).replace(**options)


def satellite(**options):
    return Orbit.from_elements(EPOCH, a=7000, e=0.02, M=40, **ANGLES, center="earth").replace(**options)


def covariance_of(sigmas):
    root = np.random.default_rng(1).normal(size=(len(sigmas), len(sigmas))) * np.array(sigmas)[:, None]
    return root @ root.T


def uncertain(kind):
    if kind == "satellite":
        covariance = covariance_of([1e-2] * 3 + [1e-5] * 3 + [1e-3])
        return satellite(covariance=covariance, parameters=(*PARAMETERS, "drag_m2_kg"), forces=Forces(drag_m2_kg=0.02))
    orbit = asteroid() if kind == "asteroid" else Orbit.from_elements(EPOCH, q=1, e=1.2, tp_jd_tdb=2461030, **ANGLES)
    covariance = covariance_of([1e-6] * 3 + [1e-8] * 3 + [1e-9])
    return orbit.replace(covariance=covariance, parameters=(*PARAMETERS, "a2"), forces=Forces(a1=1e-9, a2=2e-9))


def impactor():
    earth = body_states("earth", EPOCH) - body_states("sun", EPOCH)
    return Orbit(earth + np.array([0.002, 0, 0, -0.008, 0, 0]), EPOCH, name="rock")


@pytest.mark.parametrize("e", [0.0, 1e-9, 0.5, 1 - 1e-12, 1.0, 1.00022, 4.0])
@pytest.mark.parametrize("i", [0.0, 30.0, 180.0])
def test_elements_give_back_the_state_on_every_conic(e, i):
    orbit = Orbit.from_elements(EPOCH, q=1.11238, e=e, i=i, node=10, peri=20, tp_jd_tdb=2461083.5)
    assert np.linalg.norm(orbit.state[:3]) < 3
    elements = orbit.elements
    assert (elements["q"], elements["e"], elements["i"]) == pytest.approx((1.11238, e, i), abs=1e-12)
    again = Orbit.from_elements(EPOCH, **{key: elements[key] for key in ("q", "e", "i", "node", "peri", "tp_jd_tdb")})
    assert again.state == pytest.approx(orbit.state, abs=2e-11)
    assert ("period_days" in elements) == (e < 1)
    json.dumps(orbit_record(orbit.replace(covariance=np.eye(6) * 1e-12)), allow_nan=False)


def test_a_satellites_elements_are_on_the_equator_in_km():
    orbit = Orbit.from_elements(EPOCH, a=7000, e=0.2, i=60, node=90, peri=45, M=0, center="earth")
    assert orbit.state[:3] == pytest.approx([-1979.899, 3959.798, 3429.286], abs=1e-3)
    assert orbit.units == ("km", "s")
    assert orbit.elements["perigee_height_km"] == pytest.approx(5600 - 6378.137, abs=1e-3)
    assert orbit.elements["period_s"] == pytest.approx(2 * np.pi * np.sqrt(7000**3 / GM_EARTH_KM3_S2))


@pytest.mark.parametrize("kind", ["asteroid", "comet", "satellite"])
def test_sigmas_match_finite_differences(kind):
    orbit = uncertain(kind)
    root = np.linalg.cholesky(orbit.covariance[:6, :6])
    pairs = [[orbit.replace(state=orbit.state + sign * 30 * step).elements for sign in (1, -1)] for step in root.T]
    for name in orbit.elements:
        expected = np.linalg.norm([(up[name] - down[name]) / 60 for up, down in pairs])
        assert orbit.sigmas[name] == pytest.approx(expected, rel=2e-3), name
    assert orbit.sigmas[orbit.parameters[6]] == np.sqrt(orbit.covariance[6, 6])


@pytest.mark.parametrize("size", [{"q": 1.5}, {"a": 2.5}])
@pytest.mark.parametrize("place", [{"M": 100.0}, {"tp_jd_tdb": 2460900.5}])
def test_partials_by_any_set_of_elements(size, place):
    given = {"e": 0.4, **size, **place, **ANGLES}
    partials = state_from(given, EPOCH.tdb_days, "sun", with_partials=True)[1]
    for column, name in zip(partials.T, given, strict=True):
        up, down = (state_from(given | {name: given[name] + h}, EPOCH.tdb_days, "sun")[0] for h in (2**-16, -(2**-16)))
        assert column == pytest.approx((up - down) * 2**15, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("kind", "days"), [("asteroid", 700), ("comet", -100), ("satellite", 0.1)])
def test_a_covariance_moves_as_its_samples_do(kind, days):
    orbit = uncertain(kind)
    samples = orbit.samples(1500, seed=3)
    terms = [[getattr(sample.forces, orbit.parameters[6])] for sample in samples]
    found = np.cov(np.hstack([predict.states(samples, EPOCH + days), terms]).T)
    moved = orbit.at(EPOCH + days)
    sigmas = np.sqrt(moved.covariance.diagonal())
    assert np.abs((found - moved.covariance) / np.outer(sigmas, sigmas)).max() < 0.12
    assert moved.at(EPOCH).covariance == pytest.approx(orbit.covariance, rel=1e-3, abs=0)


def test_samples_follow_their_seed_and_a_familys_weights():
    orbit = uncertain("asteroid")
    assert orbit.samples(3, seed=1) == orbit.samples(3, seed=1) != orbit.samples(3, seed=2)
    family = Family([orbit.state, 1.01 * orbit.state], [3, 1])
    drawn = orbit.replace(family=family).samples(2000)
    assert np.mean([sample.state[0] == orbit.state[0] for sample in drawn]) == pytest.approx(0.75, abs=0.03)
    with pytest.raises(InputError, match="no covariance"):
        asteroid().samples(1)


def test_two_body_forces_give_the_conic():
    for orbit, mu, unit in ((asteroid(), GM_SUN, 1), (satellite(), GM_EARTH_KM3_S2, 86400)):
        found = orbit.replace(forces=Forces.two_body()).states(EPOCH + 2.5)
        assert found == pytest.approx(propagate(orbit.state, 2.5 * unit, mu), rel=1e-9)


def test_many_orbits_equal_each_alone_whatever_their_company():
    orbits = [asteroid(), satellite(), uncertain("comet"), asteroid(forces=Forces.two_body()), asteroid().at(2461100)]
    times = EPOCH + np.array([[0.3, -0.2], [0.0, 1.0]])
    together = predict.states(orbits, times, workers=2)
    assert together.shape == (5, 2, 2, 6)
    assert all(np.array_equal(row, orbit.states(times)) for row, orbit in zip(together, orbits, strict=True))
    assert predict.at_epoch(orbits, EPOCH + 1) == [orbit.at(EPOCH + 1) for orbit in orbits]
    assert predict.states([], times).shape == (0, 2, 2, 6)
    assert asteroid().states(EPOCH + np.zeros(0)).shape == (0, 6)


def test_an_impact_names_the_body_and_the_date_and_spoils_no_other_row():
    rock, times = impactor(), EPOCH + np.array([0.1, 1.0])
    with pytest.raises(ImpactError, match="rock hits the Earth at 2025-11-21T05") as caught:
        rock.states(times)
    error = pickle.loads(pickle.dumps(caught.value))
    just_before = error.time - 1e-7
    height = rock.states(just_before) + body_states("sun", just_before) - body_states(error.body, just_before)
    assert 6356 < np.linalg.norm(height[:3]) * AU_KM < 6379
    found, status = predict.states([rock, asteroid()], times, on_error="nan", return_status=True)
    assert status.tolist() == [[0, Status.IMPACT], [0, 0]]
    assert np.array_equal(np.isnan(found[..., 0]), status != 0)


def test_reentry_is_reported():
    low = Orbit.from_elements(EPOCH, a=6540, e=0, M=0, **ANGLES, center="earth", forces=Forces(drag_m2_kg=0.02))
    with pytest.raises(ImpactError, match="re-enters"):
        low.states(EPOCH + 10)


def test_a_family_moves_and_loses_members_aloud():
    rock = impactor()
    near_miss = rock.replace(state=rock.state + np.array([0, 0.001, 0, 0, 0, 0]))
    with pytest.warns(CorbitWarning, match="25.00% of the family"):
        moved = near_miss.replace(family=Family([rock.state, near_miss.state], [1, 3])).at(EPOCH + 2)
    assert moved.family == Family([moved.state])


def test_orbits_are_immutable_picklable_and_printable():
    state = asteroid().state.copy()
    orbit = uncertain("asteroid").replace(
        state=state, name="a\x1bb", magnitudes=Magnitudes(h=3), family=Family([state])
    )
    state[0] = 9
    assert orbit.state[0] != 9
    for twin in (pickle.loads(pickle.dumps(orbit)), copy.deepcopy(orbit)):
        assert twin == orbit and hash(twin) == hash(orbit)
        for array in (twin.state, twin.covariance, twin.family.states, twin.family.weights):
            assert not array.flags.writeable
    with pytest.raises(AttributeError):
        orbit.name = "other"
    assert "a\\x1bb" in repr(orbit) and "e=0.3" in repr(orbit)
    assert "+/-" in str(orbit) and "a2" in str(orbit)
    assert "rectilinear" in repr(Orbit([1, 0, 0, 0.01, 0, 0], EPOCH))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"state": [1, 2, 3]}, "six numbers"),
        ({"state": [np.nan] * 6}, "NaN"),
        ({"state": [0] * 6}, "at the center"),
        ({"state": [1, 0, 0, 0, 3e4, 0]}, "au/day"),
        ({"center": "vulcan"}, "center"),
        ({"epoch": EPOCH + np.arange(2)}, "one time"),
        ({"covariance": np.eye(7)}, "6 parameters"),
        ({"covariance": -np.eye(6) * 1e-20}, "positive"),
        ({"covariance": np.triu(np.ones((6, 6)))}, "symmetric"),
        ({"parameters": (*PARAMETERS, "drag_m2_kg")}, "parameters must be"),
        ({"forces": Forces(drag_m2_kg=1)}, "does not apply"),
        ({"magnitudes": 15.0}, "Magnitudes"),
    ],
)
def test_impossible_orbits_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        asteroid(**options)


@pytest.mark.parametrize(
    "given",
    [
        {"a": 2, "e": 1.5, "M": 0},
        {"a": 2, "q": 1, "e": 0.5, "M": 0},
        {"q": 1, "e": 1, "M": 0},
        {"q": -1, "e": 0.5, "M": 0},
        {"q": 1, "e": -0.1, "M": 0},
        {"q": 1, "e": 0.1},
        {"q": 1, "e": np.nan, "M": 0},
        {"q": 1, "e": 0.1, "M": 0, "i": 181},
    ],
)
def test_impossible_elements_are_refused(given):
    with pytest.raises(InputError):
        Orbit.from_elements(EPOCH, **ANGLES | given)


def test_limits_are_stated():
    with pytest.raises(InputError, match="limit of 20,000,000"):
        predict.states([asteroid()] * 10_000, EPOCH + np.zeros(10_000))
    with pytest.raises(InputError, match="2650"):
        asteroid().states("3000-01-01")
    with pytest.raises(InputError, match="2650"):
        asteroid(epoch="1000-01-01").states(EPOCH)


@pytest.mark.parametrize("kind", ["asteroid", "comet", "satellite"])
def test_a_record_reproduces_the_orbit_exactly(kind):
    orbit = uncertain(kind)
    weights = np.random.default_rng(0).random(7)
    orbit = orbit.replace(family=Family([orbit.state] * 7, weights), magnitudes=Magnitudes(m1=5, m2=9), name="é")
    assert orbit_from_record(json.loads(json.dumps(orbit_record(orbit), allow_nan=False))) == orbit


def test_a_records_state_is_at_exactly_its_epoch():
    orbit = satellite(epoch=Time(2461000.5, 2e-10, scale="tdb"))
    record = orbit_record(orbit)
    assert record["state"] == pytest.approx(orbit.states(Time(record["epoch_jd_tdb"], scale="tdb")), abs=1e-9)
    assert np.linalg.norm(record["state"] - orbit.state) > 5e-5


def test_original_and_future_inverse_a_follow_the_barycentric_energy():
    comet = Orbit.from_elements(EPOCH, q=3, e=1, tp_jd_tdb=2461000.5, i=100, node=10, peri=50)
    found = comet.original_and_future_inverse_a()
    for value, years in zip(found, (-200, 200), strict=True):
        state = comet.states(EPOCH + 365 * years) + body_states("sun", EPOCH + 365 * years)
        assert value == pytest.approx(
            2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / GM_SUN / 1.001342, abs=2e-7
        )
    assert 1e-5 < abs(found[0] - found[1]) < 2e-3
    assert asteroid().original_and_future_inverse_a() == (None, None)


def test_u_rises_by_one_for_each_factor_of_4_4():
    levels = [asteroid(covariance=np.eye(6) * (1e-9 * 4.424**k) ** 2).mpc_u for k in range(-4, 14)]
    assert levels[0] == 0 and levels[-1] == 9
    assert [level for level in levels if 0 < level < 9] == list(range(1, 9))
    assert asteroid().mpc_u is uncertain("comet").mpc_u is uncertain("satellite").mpc_u is None
