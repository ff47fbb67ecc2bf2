"""Fits of simulated objects, against the orbits that they were made from."""

import pickle
import warnings

import numpy as np
import pytest
from hostile_arcs import fit_spoiled
from simulated import CLASSES, is_long, observe, random_case, random_orbit, schedule, sigmas_from_truth

import corbit
from corbit import Observations
from corbit._base.constants import AU_KM
from corbit.dynamics._bodies import states_at_days

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


def campaign(kind, nights, seed=0, per_night=(3, 3), **options):
    rng = np.random.default_rng(seed)
    orbit = random_orbit(rng, kind)
    return orbit, observe(
        orbit, *schedule(orbit, orbit._days + np.array(nights, float), rng, per_night), rng, **options
    )


def shifted(observations, rows, arcsec):
    dec = observations.dec_deg.copy()
    dec[rows] += arcsec / 3600
    return observations._replace(dec_deg=dec)


def test_the_covariance_is_true_of_independent_errors():
    cases = [random_case(seed) for seed in range(300)]
    fits = [corbit.fit(case.observations, weights=corbit.Weights(per_night=None)) for case in cases]
    assert all(fit.status != "failed" for fit in fits)
    # Where the orbit hangs on a night, its thinnest directions are curved, and no ellipsoid follows them.
    plain = [(f, c) for f, c in zip(fits, cases, strict=True) if f.status == "ok" and not f.message]
    sigmas = np.array([sigmas_from_truth(f, c.orbit) for f, c in plain])
    assert len(plain) > 150
    assert 0.92 <= (sigmas**2 < 12.592).mean() <= 0.99
    assert sigmas.max() < 6
    assert np.mean([fit.status == "ok" for fit, case in zip(fits, cases, strict=True) if is_long(case)]) >= 0.9


@pytest.mark.parametrize("seed", [353, 469])
def test_three_nights_that_allow_two_orbits_give_both(seed):
    case = random_case(seed)
    fit = corbit.fit(case.observations)
    assert fit.status == "poorly_constrained"
    assert "distinct orbits" in fit.message
    assert min(abs(orbit.elements["e"] - case.orbit.elements["e"]) for orbit in (fit.orbit, *fit.alternatives)) < 0.1


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("row", [0, 7, -1])
def test_a_gross_blunder_in_the_first_triplet_is_rejected(kind, row):
    orbit, observations = campaign(kind, [0, 3, 9, 16, 20])
    fit = corbit.fit(shifted(observations, row, 3600))
    assert np.flatnonzero(~fit.residuals.used).tolist() == [row % 15]
    assert fit.residuals.dec_arcsec[row] == pytest.approx(3600, abs=3)
    assert fit.status != "ok" or sigmas_from_truth(fit, orbit) < 5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("nights", [[0, 2, 9, 5000], [0, 470, 1400, 2300, 5200], [-40000, 0, 5, 30, 500]], ids=str)
def test_recoveries_years_apart_are_linked(nights, seed):
    orbit, observations = campaign("main belt", nights, seed)
    fit = corbit.fit(observations)
    assert (fit.status, fit.n_used) == ("ok", len(observations))
    later = orbit.epoch + nights[-1] + 400
    seen, true = fit.orbit.ephemeris(later, "500"), orbit.ephemeris(later, "500")
    miss = np.hypot((seen.ra_deg - true.ra_deg) * np.cos(np.radians(true.dec_deg)), seen.dec_deg - true.dec_deg)
    assert miss * 3600 < 1.5 * seen.radius95_arcsec


def test_families_of_single_nights_hold_the_truth():
    ranks = []
    for seed in range(30):
        orbit, observations = campaign(("main belt", "near-Earth", "trans-Neptunian")[seed % 3], [0], seed, (4, 4))
        fit = corbit.fit(observations)
        assert fit.status == "poorly_constrained"
        days, family = np.array(fit.orbit._days), fit.orbit.family
        earth = (states_at_days("earth", days) - states_at_days("sun", days))[:3]
        distance = np.linalg.norm(orbit.states(fit.orbit.epoch)[:3] - earth)
        ranks.append(family.weights[np.linalg.norm(family.states[:, :3] - earth, axis=1) < distance].sum())
    assert np.mean(np.abs(np.array(ranks) - 0.5) < 0.49) >= 0.85


def test_every_member_of_a_family_fits_and_the_seed_fixes_them():
    _, observations = campaign("main belt", [0, 1])
    fit = corbit.fit(observations, seed=5)
    assert fit.orbit == corbit.fit(observations, seed=5).orbit != corbit.fit(observations, seed=6).orbit
    row = observations[0]
    seen = corbit.predict.ephemeris(fit.orbit.samples(50), row.time, row.site[0])
    assert np.abs(seen.dec_deg - row.dec_deg).max() * 3600 < 2


def test_three_observations_are_never_called_good():
    fit = corbit.fit(campaign("main belt", [0, 15, 30], per_night=(1, 1))[1])
    assert fit.status == "poorly_constrained"
    assert fit.rms_arcsec < 0.01


@pytest.mark.parametrize("rows", [[0, 1], [0, 0, 0, 1]])
def test_two_positions_give_a_family(rows):
    fit = corbit.fit(campaign("main belt", [0])[1][rows])
    assert fit.status == "poorly_constrained"
    assert len(fit.orbit.family.weights) > 50


@pytest.mark.parametrize("rows", [[0], [0, 0, 0]])
def test_too_few_positions(rows):
    fit = corbit.fit(campaign("main belt", [0])[1][rows])
    assert (fit.status, fit.orbit, fit.residuals) == ("failed", None, None)
    assert "two positions" in fit.message


def test_order_and_duplicates_change_nothing():
    _, observations = campaign("near-Earth", [0, 3, 9, 16, 20])
    once = corbit.fit(observations).orbit
    twice = corbit.fit(observations[np.random.default_rng(0).permutation(np.r_[:15, :15])]).orbit
    assert twice.elements["q"] == pytest.approx(once.elements["q"], abs=0.01 * once.sigmas["q"])
    assert twice.sigmas["q"] == pytest.approx(once.sigmas["q"], rel=0.2)


@pytest.mark.parametrize("seed", range(6))
def test_two_objects_under_one_name_are_never_passed_quietly(seed):
    first, one = campaign("main belt", np.arange(0, 60, 6), seed)
    other = corbit.Orbit(first.state * (1 + 10.0 ** -(1 + seed % 3)), first.epoch, name=first.name)
    rng = np.random.default_rng(seed)
    two = observe(other, *schedule(other, first._days + np.arange(3.0, 20 + 8 * seed, 6), rng, (3, 3)), rng)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        fit = corbit.fit(Observations.concatenate([one, two]))
    assert fit.status == "failed" or "left out" in fit.message
    assert fit.status != "ok" or "left out" in str(warned[0].message)


@pytest.mark.parametrize(("count", "days", "degrees"), [(5, 10, 90), (8, 30, 1), (30, 300, 90), (100, 2, 0.1)])
def test_random_positions_fail(count, days, degrees):
    rng = np.random.default_rng(count)
    time = corbit.Time(2458000.5 + rng.uniform(0, days, count), scale="utc")
    ra, dec = rng.uniform(0, degrees, (2, count))
    assert corbit.fit(Observations(time, ra_deg=ra, dec_deg=dec, site="568")).status == "failed"


def test_an_impactor_is_fitted_and_its_impact_is_told():
    earth = states_at_days("earth", np.array(8000.0)) - states_at_days("sun", np.array(8000.0))
    speed = 9 * 86400 / AU_KM
    orbit = corbit.Orbit(earth + np.array([speed, 2e-5, 0, -speed, 0, 0]), corbit.Time.from_tdb_days(8000.0))
    rng = np.random.default_rng(0)
    observations = observe(orbit, np.linspace(8000.3, 8000.93, 30), rng.choice(["568", "G96", "E12"], 30), rng)
    fit = corbit.fit(observations)
    assert fit.status == "ok"
    assert "hits the Earth at 2021-11-27T11:" in fit.message
    assert "does not reach the epoch" in corbit.fit(observations, epoch="2022-01-01").message


def test_a_night_that_is_a_little_off_does_not_pull_the_orbit():
    _, observations = campaign("main belt", np.arange(0, 60, 4), sigma=0.15)
    clean, fit = corbit.fit(observations).orbit, corbit.fit(shifted(observations, slice(21, 24), 0.9))
    assert fit.status == "ok"
    assert all(abs(fit.orbit.elements[name] - clean.elements[name]) < clean.sigmas[name] for name in ("q", "i"))


def test_a_fit_pickles_and_several_objects_are_refused():
    observations = campaign("main belt", [0, 9, 20])[1]
    fit = corbit.fit(observations)
    assert pickle.loads(pickle.dumps(fit)).as_dict() == fit.as_dict()
    both = Observations.concatenate([observations, random_case(1).observations])
    with pytest.raises(corbit.InputError, match="2 objects"):
        corbit.fit(both)


def test_spoiled_arcs_end_with_a_verdict():
    assert {fit_spoiled(seed) for seed in range(30)} == {"ok", "poorly_constrained", "failed"}


def test_three_visits_are_searched_to_the_end():
    case = random_case(6460)
    fit = corbit.fit(case.observations)
    true = case.orbit.at(fit.orbit.epoch).elements
    assert all(abs(fit.orbit.elements[name] - true[name]) < 4 * fit.orbit.sigmas[name] for name in ("q", "e", "i"))
    assert fit.message


def test_errors_that_a_season_shares_are_in_the_covariance():
    unstated = dict.fromkeys(("rms_ra_arcsec", "rms_dec_arcsec", "rms_time_s"), np.nan)
    ratios = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        orbit = random_orbit(rng, "main belt")
        dates = orbit._days + (np.arange(-5, 1)[:, None] * 470 + np.arange(0, 100, 2)).ravel()
        table = observe(orbit, *schedule(orbit, dates, rng, (4, 4), ["F51"]), rng, sigma=0.2, mode="CCD", **unstated)
        season = np.rint((table.time.tdb_days - orbit._days - 50) / 470).astype(int)
        east, north = rng.normal(0, 0.15 / 3600, (2, 6))[:, season]
        ra = table.ra_deg + east / np.cos(np.radians(table.dec_deg))
        fit = corbit.fit(table._replace(ra_deg=ra % 360, dec_deg=table.dec_deg + north), nongrav=False).orbit
        ratios.append(np.sum((orbit.states(fit.epoch) - fit.state)[:3] ** 2) / fit.covariance[:3, :3].trace())
    assert 0.2 < np.mean(ratios) < 4  # 13 if the rows are taken to be independent
