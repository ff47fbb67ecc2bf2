"""Each finding is provoked in simulated observations, and must name what was done to them."""

import json
import re

import numpy as np
import pytest
from simulated import observe, schedule

import corbit
from corbit import Observations, Orbit, Time
from corbit._base.constants import AU_KM
from corbit.dynamics import body_states
from corbit.dynamics._bodies import states_at_days
from corbit.dynamics._centers import CENTERS
from corbit.fitting._inference.verdict import CODES
from corbit.fitting._notes import Facts, Finding, describe

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")

ORBIT = Orbit.from_elements(2458100.5, q=2.1, e=0.2, i=12, node=40, peri=30, tp_jd_tdb=2458070.5, name="simulated")
MANY = np.arange(-40, 44, 4)
SITES = ("568", "G96", "E12")


def watch(nights, seed=0, per_night=3, sites=SITES, orbit=ORBIT, sigma=0.2, **columns):
    rng = np.random.default_rng(seed)
    days, codes = schedule(orbit, orbit._days + np.array(nights, float), rng, (per_night, per_night), sites)
    return observe(orbit, days, codes, rng, sigma=sigma, **columns)


def shifted(rows, which, arcsec):
    dec = rows.dec_deg.copy()
    dec[which] += np.asarray(arcsec) / 3600
    return rows._replace(dec_deg=dec)


def stamped(rows, late_s):
    same = {name: getattr(rows, name) for name in ("ra_deg", "dec_deg", "site", "rms_ra_arcsec", "rms_dec_arcsec")}
    return Observations(rows.time + late_s / 86400, **same)


def night_of(row):
    return f"the night of {row.time.iso(0)[0][:10]} at {row.site[0]}"


def told(fit, code, pattern=""):
    """The one note with a code, and the numbers that the pattern's groups find in it."""
    (note,) = (note for note in fit.notes if note.code == code)
    found = re.search(pattern, note.text)
    assert found, note.text
    assert (note.text in fit.message) == note.warns
    return note, *map(float, found.groups())


def near_the_earth(place_km, velocity_km_s, days, sigma=0.3, sites=SITES):
    earth = states_at_days("earth", np.array(8000.0)) - states_at_days("sun", np.array(8000.0))
    orbit = Orbit(earth + np.r_[place_km, 86400 * np.array(velocity_km_s)] / AU_KM, Time.from_tdb_days(8000.0))
    rng = np.random.default_rng(0)
    return observe(orbit, 8000 + np.asarray(days), np.resize(sites, len(days)), rng, sigma=sigma)


def test_clean_campaigns_are_seldom_remarked_on():
    fits = [corbit.fit(watch(MANY, seed)) for seed in range(40)]
    assert {fit.status for fit in fits} == {"ok"} and not any(fit.message for fit in fits)
    assert sum(bool(fit.notes) for fit in fits) <= 4


@pytest.mark.parametrize("arcsec", [1.5, 20, 400])
def test_a_bad_night_is_named_with_its_size(arcsec):
    rows = watch(MANY)
    fit = corbit.fit(shifted(rows, slice(30, 33), arcsec))
    note, size = told(fit, "bad_night", night_of(rows[30:31]) + r' is ([\d.]+)" off')
    assert size == pytest.approx(arcsec, abs=0.6, rel=0.03)
    assert fit.status == "ok" and not note.warns
    assert ("left out" in note.text) == (not fit.residuals.used[30:33].any())
    assert re.search(r"^Notes +the night of", str(fit), re.MULTILINE)


def test_a_bad_night_among_few_is_a_warning():
    rows = watch([-40, -25, -10, 0, 10, 25, 40])
    assert told(corbit.fit(shifted(rows, slice(9, 12), 30)), "bad_night", night_of(rows[9:10]))[0].warns


def test_the_report_shows_only_a_few_slight_notes_and_a_saved_fit_keeps_all():
    rows = watch(np.arange(-60, 60, 2))
    fit = corbit.fit(shifted(rows, np.arange(len(rows)) // 3 % 10 == 4, 30))
    assert [note.code for note in fit.notes] == ["bad_night"] * 6
    assert str(fit).count("the night of") == 3 and "and 3 more" in str(fit)
    assert corbit.Fit.from_dict(json.loads(json.dumps(fit.as_dict()))).notes == fit.notes


@pytest.mark.parametrize(("late_s", "unit", "way"), [(100, "s", "late"), (-100, "s", "early"), (3600, "hours", "late")])
def test_a_wrong_clock_is_named_with_its_size_and_sign(late_s, unit, way):
    rows = watch(np.arange(-90, 90, 4))
    wrong = rows.site == "E12"
    fit = corbit.fit(stamped(rows, late_s * wrong))
    note, count, size = told(fit, "bad_clock", rf"of (\d+) rows from E12 seem to be ([\d.]+) {unit} {way}")
    assert size * {"s": 1, "hours": 3600}[unit] == pytest.approx(abs(late_s), rel=0.25)
    assert note.warns and count == pytest.approx(wrong.sum(), rel=0.2)
    assert abs(fit.orbit.elements["q"] - ORBIT.at(fit.orbit.epoch).elements["q"]) < 4 * fit.orbit.sigmas["q"]


def test_stated_sigmas_that_are_far_too_small_are_told_and_overruled():
    honest = corbit.fit(watch(MANY, sigma=0.5))
    fit = corbit.fit(watch(MANY, sigma=0.5, rms_ra_arcsec=0.1, rms_dec_arcsec=0.1))
    assert told(fit, "small_sigmas", r"scatter ([\d.]+) times")[1] == pytest.approx(5, rel=0.25)
    assert fit.status == "ok" and fit.orbit.sigmas["q"] == pytest.approx(honest.orbit.sigmas["q"], rel=0.4)


def test_nights_that_all_disagree():
    rows = watch(MANY, per_night=5)
    fit = corbit.fit(shifted(rows, slice(None), np.repeat(np.resize([1.0, -1.0], len(MANY)), 5)))
    assert told(fit, "nights_disagree", r"disagree (\d+) times")[1] > 3


def test_an_orbit_that_hangs_on_a_lone_recovery():
    rows = watch([-12, -8, -4, 0, 4, 8, 12, 450])
    fit = corbit.fit(rows)
    assert fit.status == "ok" and told(fit, "hangs_on_night", night_of(rows[-3:-2]) + ":")[0].warns
    assert not corbit.fit(watch([-12, -8, -4, 0, 4, 8, 12, 445, 450, 455])).message


def test_a_season_of_another_object_is_told():
    seasons = watch((np.array([0, 450, 900])[:, None] + np.arange(-30, 30, 6)).ravel())
    other = watch(np.arange(1340, 1365, 5), orbit=Orbit(ORBIT.state * 1.002, ORBIT.epoch, name=ORBIT.name))
    fit = corbit.fit(Observations.concatenate([seasons, other]))
    first = other.time.iso(0)[0][:10]
    assert told(fit, "lost_season", rf"of the (\d+) .* begins on {first}, only (\d+) fit")[1:] == (15, 0)
    assert told(fit, "left_out", r"^(\d+) of 105 .* cuts the arc")[1] == pytest.approx(15, abs=2)


def test_residuals_far_beyond_their_sigmas():
    fit = corbit.fit(watch(MANY, sigma=3.5, rms_ra_arcsec=0.35, rms_dec_arcsec=0.35), reject_chi2=None)
    assert told(fit, "noisy", r"are (\d+) times")[1] == pytest.approx(10, rel=0.35)
    assert fit.status == "poorly_constrained"


def test_an_orbit_that_rests_on_a_part_of_the_rows():
    rows = watch(MANY)
    spoiled = np.flatnonzero(np.isin(np.arange(len(rows)) % 5, (1, 3)))
    fit = corbit.fit(shifted(rows, spoiled, np.random.default_rng(0).uniform(30, 300, len(spoiled))))
    assert told(fit, "partial") and fit.status == "poorly_constrained"
    assert not fit.residuals.used[spoiled].any()


def test_three_positions_check_nothing():
    fit = corbit.fit(watch([-40, 0, 40], per_night=1))
    assert told(fit, "unchecked") and fit.status == "poorly_constrained"


def test_a_short_arc_is_wide():
    assert told(corbit.fit(watch([0])), "wide", r"^(\d) observations over .* hours")[1] == 3


def test_fixed_elements_that_no_orbit_has():
    fit = corbit.fit(watch(MANY), fixed={"a": 1.0, "q": 3.0})
    assert told(fit, "not_held") and fit.status == "failed"


def test_rows_that_no_orbit_fits():
    rows = watch(MANY)
    fit = corbit.fit(shifted(rows, slice(None), np.random.default_rng(0).uniform(-3000, 3000, len(rows))))
    assert told(fit, "no_fit", r"these (\d+) observations")[1] == len(rows) and fit.status == "failed"


def test_ranges_alone_give_no_orbit_about_the_sun():
    rows = Observations(ORBIT.epoch + 5.0 * np.arange(8), kind=corbit.astrometry.Kind.RANGE, value=1e6, site="568")
    assert told(corbit.fit(rows, center="sun"), "no_orbit", r"these (\d+) observations")[1] == 8


@pytest.mark.parametrize(
    ("code", "distance_km", "speed_km_s", "minutes"), [("falls", 9000, 5, 15), ("remote", 3e6, 0.35, 9000)]
)
def test_an_orbit_about_the_earth_that_is_no_satellites(code, distance_km, speed_km_s, minutes):
    place, motion = corbit.Site.from_code("568").geocentric_states(ORBIT.epoch).reshape(2, 3)
    state = np.r_[distance_km * place / np.linalg.norm(place), speed_km_s * motion / np.linalg.norm(motion)]
    orbit, time = Orbit(state, ORBIT.epoch, center="earth"), ORBIT.epoch + np.linspace(-0.5, 0.5, 40) * minutes / 1440
    seen = orbit.ephemeris(time, "568")
    rows = Observations(time, ra_deg=seen.ra_deg, dec_deg=seen.dec_deg, site="568")[seen.el_deg > 0]
    (size,) = told(corbit.fit(rows, center="earth"), code, r"([\d.]+) (?:million km|km inside)")[1:]
    assert size == pytest.approx(6378 - orbit.elements["q"] if code == "falls" else 3, rel=0.1)


def test_one_position_is_too_few():
    assert told(corbit.fit(watch([0])[:1]), "too_few", r"usable observations: (\d)")[1] == 1


@pytest.mark.parametrize("body", ["mars", "neptune"])
def test_positions_of_a_planet(body):
    time = Time(2458100.5 + np.arange(0, 40.0, 5), scale="tdb")
    earth, delay = body_states("earth", time)[:, :3], np.zeros(len(time))
    for _ in range(3):
        x, y, z = (body_states(body, time - delay)[:, :3] - earth).T
        delay = np.sqrt(x * x + y * y + z * z) / 173.1446
    ra, dec = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    fit = corbit.fit(Observations(time, ra_deg=ra % 360, dec_deg=dec, site="500"))
    assert told(fit, "planet", f"positions of {body.title()}") and fit.status == "failed"


def test_a_certain_impact_is_told_with_its_time():
    fit = corbit.fit(near_the_earth([9 * 86400, 3000, 0], [-9, 0, 0], np.linspace(0.3, 0.93, 30)))
    assert told(corbit.fit(fit.residuals.observations, epoch="2022-01-01"), "other_epoch")
    assert "chance" not in told(fit, "impact", "this orbit hits the Earth at 2021-11-27T11:")[0].text


def test_the_chance_of_an_impact_is_that_of_samples_also_when_the_best_orbit_misses():
    kinds = set()
    for aim_km in range(2000, 20000, 2000):
        fit = corbit.fit(near_the_earth([2e5, aim_km, 0], [-9, 0, 0], np.linspace(-10, -9, 12), sigma=0.5))
        later, hits = Time.from_tdb_days(8005.0), []
        for orbit in (fit.orbit, *fit.orbit.samples(100)):
            hits.append(np.isnan(orbit.states(later, on_error="nan")[0]))
        if 0.1 < (share := np.mean(hits[1:])) < 0.9:
            note, percent = told(fit, "impact", r"chance of an impact is about (\d+)%")
            assert percent / 100 == pytest.approx(share, abs=0.18)
            assert ("this orbit hits" in note.text) == hits[0]
            kinds.add(bool(hits[0]))
    assert False in kinds


def test_a_clear_miss_is_no_impact():
    assert not corbit.fit(near_the_earth([9 * 86400, 30000, 0], [-9, 0, 0], np.linspace(0.3, 0.93, 30))).notes


def test_an_object_that_the_earth_holds():
    fit = corbit.fit(near_the_earth([6e5, 0, 1e5], [0, 0.7, 0.1], np.linspace(0, 2, 24)))
    assert told(fit, "earth_bound", "center earth")


def test_a_satellite_that_is_fitted_about_the_sun():
    time = Time(2458100.5 + np.r_[0:4, 1440:1444, 2900:2904] / 1440, scale="utc")
    orbit = Orbit.from_elements(time[0], a=26000, e=0.01, i=55, node=0, peri=0, M=0, center="earth")
    seen = orbit.ephemeris(time, "568")
    rows = Observations(time, ra_deg=seen.ra_deg, dec_deg=seen.dec_deg, site="568")
    assert told(corbit.fit(rows), "earth_bound", "center")
    assert told(corbit.fit(rows._replace(dec_deg=rows.dec_deg + np.repeat([0, 9, -7], 4))), "fast", "center")


def test_every_code_has_words_of_its_own():
    facts = Facts(CENTERS["sun"], 9, 8, 20.0, 19.0, 1)
    notes = [describe(Finding(code, 3, 0.5, 1.0, True), facts, lambda _: ("568", 0.0)) for code in CODES.values()]
    assert len({note.text for note in notes}) == len(CODES)
