import datetime as dt
import pickle
import threading
import warnings

import erfa
import numpy as np
import pytest
from fresh_python import run_python

from corbit import CorbitWarning, InputError, Time
from corbit.frames import _coverage, _scales
from corbit.frames._time import concatenate, from_clock, to_clock

MJD0 = 2400000.5
SCALES = ["utc", "ut1", "tai", "tt", "tdb"]


def seconds_apart(time, jd1, jd2):
    return np.abs((time.jd1 - jd1) + (time.jd2 - jd2)).max() * 86400


def around_every_step():
    steps = erfa.leap_seconds.get()
    mjd = erfa.cal2jd(steps["year"], steps["month"], 1)[1]
    days, fractions = np.meshgrid(np.append(mjd, mjd - 1), [0, 1e-9, 0.3, 0.99998, 0.9999995, 1 - 1e-10])
    return Time(MJD0 + days.ravel(), fractions.ravel(), scale="utc")


def test_utc_agrees_with_erfa_through_every_step_since_1962():
    spread = Time(MJD0, np.random.default_rng(1).uniform(37665, 60000, 2000), scale="utc")
    utc = concatenate([around_every_step(), spread])
    utc = utc[utc.mjd >= 37665]
    assert seconds_apart(utc.to("tai"), *erfa.utctai(utc.jd1, utc.jd2)) < 1e-8


@pytest.mark.parametrize(("first", "last", "count"), [(-21000, 124000, 2000), (-113000, 288000, 100)])
def test_tdb_agrees_with_erfa_inside_and_outside_the_table(first, last, count):
    mjd = np.random.default_rng(2).uniform(first, last, count)
    expected = erfa.tttdb(MJD0 + np.floor(mjd), mjd % 1, erfa.dtdb(MJD0, mjd, 0, 0, 0, 0))
    assert seconds_apart(Time(MJD0, mjd, scale="tt").to("tdb"), *expected) < 1e-9


@pytest.mark.parametrize("scale", SCALES[1:])
def test_conversions_invert(scale):
    utc = concatenate([around_every_step(), Time(MJD0, np.linspace(-900_000, 60000, 301), scale="utc")])
    assert seconds_apart(utc.to(scale).to("utc"), utc.jd1, utc.jd2) < 1e-8


@pytest.mark.parametrize(
    ("year", "seconds"), [(25, 10), (1555, 0.2), (1655, 0.3), (1801, 0.1), (1903, 0.1), (1951, 0.1)]
)
def test_old_dates_are_ut_and_take_delta_t(year, seconds):
    from skyfield.api import load

    theirs = load.timescale().ut1_jd(2451545.0 + 365.25 * (year - 2000))
    time = Time(theirs.ut1, scale="utc")
    assert seconds_apart(time.to("tt"), time.jd1, time.jd2 + theirs.delta_t / 86400) < seconds
    assert seconds_apart(time.to("ut1"), time.jd1, time.jd2) < 1e-8


def test_a_date_past_the_list_of_leap_seconds_is_warned_of(monkeypatch):
    from astropy.utils.iers import IERS_LEAP_SECOND_FILE, LeapSeconds

    expiry = LeapSeconds.from_iers_leap_seconds(IERS_LEAP_SECOND_FILE).expires.mjd
    for lock in ("_warned", "_warned_of_leaps"):
        monkeypatch.setattr(_coverage, lock, threading.Lock())
    with pytest.warns(CorbitWarning, match="no new"):
        Time(MJD0, expiry + 2, scale="utc").to("tt")


def test_ut1_has_no_step_at_a_leap_second_or_where_the_tables_join():
    for mjd, tolerance in [(37665, 1e-4), (41684, 0.02), (57754, 1e-4)]:
        tt = Time(MJD0 + mjd, np.linspace(-1.5, 0.5, 201), scale="tt")
        ut1 = tt.to("ut1")
        assert np.abs(np.diff((ut1.jd1 - tt.jd1) + (ut1.jd2 - tt.jd2))).max() * 86400 < tolerance


@pytest.mark.parametrize(
    "value",
    [
        "2026-03-14T18:00:00", "2026-03-14T18:00Z", "2026-03-14 18:00:00.000 UTC", "2026-03-14T20:30+02:30",
        "2026-03-15T03:00:00+0900", "2026-03-14 13:00-05", "20260314T180000Z", "2026-03-14.75", "2026 03 14.75",
        "2026 Mar. 14.75 UT", "2026-Mar-14 18:00", "2026/3/14 21:00 UTC+3", "JD 2461114.25", "jd2461114.25",
        "MJD 61113.75", "2461114.25", "61113.75", 2461114.25, 61113.75, b"2026-03-14T18",
        dt.datetime(2026, 3, 14, 18), dt.datetime(2026, 3, 15, 1, tzinfo=dt.timezone(dt.timedelta(hours=7))),
        np.datetime64("2026-03-14T18"), np.datetime64("2026-03-14T18", "ns"),
    ],
)  # fmt: skip
def test_every_way_of_writing_one_instant(value):
    time = Time.parse(value)
    assert (time.iso(6), time.scale, time.shape) == ("2026-03-14T18:00:00.000000", "utc", ())
    assert Time.parse([value, value]).iso(0).tolist() == ["2026-03-14T18:00:00"] * 2


def test_a_stated_scale_overrides_the_default():
    assert Time.parse("2026-03-14", scale="tdb").scale == "tdb"
    assert Time.parse("2026-03-14T00:00Z", scale="tdb").scale == "utc"
    assert Time.parse("JD 2461114.25 TT").scale == "tt"
    mixed = Time.parse(["2020-01-01T00:01:09.184 TT", "2020-01-01"])
    assert mixed.iso().tolist() == ["2020-01-01T00:00:00.000"] * 2
    assert Time.parse("B1950").jd == pytest.approx(sum(erfa.epb2jd(1950.0)), abs=1e-8)
    assert Time.parse("J2050").jd == sum(erfa.epj2jd(2050.0))


def test_astropy_times_keep_their_instant():
    from astropy.time import Time as AstropyTime

    assert Time.parse(AstropyTime(["2016-12-31T23:59:60.5"])).iso()[0] == "2016-12-31T23:59:60.500"
    coordinate = AstropyTime("2020-01-01", scale="tcg")
    assert seconds_apart(Time.parse(coordinate), coordinate.tt.jd1, coordinate.tt.jd2) == 0


@pytest.mark.parametrize(
    "value",
    [
        "2026-02-29", "1900-02-29", "2026-13-01", "2026-01-00", "2026-01-01T25:00", "2026-01-01T24:01",
        "2026-01-01T10:61", "2025-12-31T23:59:60", "2016-12-31T23:59:61", "2016-12-31T23:58:60",
        "2016-12-31T23:59:60 TT", "2026-01-01T10:00+25:00", "2026-01-01T10:00Z TDB", "2026 Foo 1", "2026", "", "nan",
        "1" * 5000, "2026-01-01 123", np.ma.array([6e4, 6e4], mask=[0, 1]),
        2026.5, 1.7e9, np.nan, None, True, np.datetime64("NaT"), ["2026-01-01", None], {},
    ],
    ids=lambda value: repr(value)[:30],
)  # fmt: skip
def test_impossible_times_are_refused(value):
    with pytest.raises(InputError):
        Time.parse(value)


@pytest.mark.parametrize(
    "arguments",
    [(np.nan, 0, "tt"), (0, [0, np.inf], "tt"), ("2026", 0, "tt"), (0, 0, "gps"), ([1, 2], [1, 2, 3], "tt")],
)
def test_the_constructor_refuses_nonsense(arguments):
    with pytest.raises(InputError):
        Time(*arguments[:2], scale=arguments[2])


def test_a_leap_second_is_read_counted_and_written():
    leap = Time.parse("2016-12-31T23:59:60.25Z")
    assert leap.to("tai").iso() == "2017-01-01T00:00:36.250"
    assert leap.iso() == (leap + 0).iso() == Time.parse("2017-01-01T00:59:60.25+01:00").iso()
    assert leap.iso() == from_clock(57753, 86400.25).iso() == "2016-12-31T23:59:60.250"
    assert to_clock(leap) == pytest.approx((57753, 86400.25), abs=1e-9)
    assert (Time.parse("2017-01-01") - Time.parse("2016-12-31")) * 86400 == pytest.approx(86401, abs=1e-8)
    assert Time.parse("2016-12-31.5").iso() == "2016-12-31T12:00:00.000"
    steps = Time.parse("2016-12-31") + np.array([0.5, 1, 1.5])
    assert steps.iso(2).tolist() == ["2016-12-31T12:00:00.00", "2017-01-01T00:00:00.00", "2017-01-01T12:00:00.00"]


def test_iso_rounds_into_the_next_day_and_round_trips():
    assert Time.parse("1999-12-31T23:59:59.9996").iso() == "2000-01-01T00:00:00.000"
    assert Time.parse("2016-12-31T23:59:59.9996").iso() == "2016-12-31T23:59:60.000"
    assert Time.parse("2016-12-31T23:59:60.9996").iso() == "2017-01-01T00:00:00.000"
    times = concatenate([around_every_step(), Time(np.random.default_rng(3).uniform(0, 6e6, 300), scale="utc")])
    assert seconds_apart(Time.parse(times.iso(9)), times.jd1, times.jd2) < 1e-9


def test_time_behaves_as_an_immutable_array():
    days = np.arange(6.0).reshape(2, 3)
    time = Time.from_tdb_days(days)
    days[0, 0] = 99
    assert time.tdb_days.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert (len(time), time[1].shape, time[1, 2].jd, [row.shape for row in time]) == (2, (3,), 2451550, [(3,), (3,)])
    assert (pickle.loads(pickle.dumps(time)) == time).all()
    assert ((np.ones(3) + time - dt.timedelta(hours=12)) - time == 0.5).all()
    assert time[0, 0] < time[0, 1].to("utc") and len({time[0, 0], time[0, 1] - 1}) == 1
    assert repr(time[0, 0]) == "<Time 2000-01-01T12:00:00.000 TDB>"
    assert Time([], scale="utc").to("tdb").iso().shape == Time.parse([]).shape == (0,)
    for array in (time.jd1, time.jd2, time.tdb_days):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 1


def test_past_the_tables_there_is_one_warning(monkeypatch):
    monkeypatch.setattr(_coverage, "_warned", threading.Lock())
    monkeypatch.setattr(_coverage, "_LEAPS_KNOWN_MJD", _scales.LAST_IERS_MJD)
    late = Time(MJD0, _scales.LAST_IERS_MJD + 2, scale="tt")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        late.to("tdb"), (late - 3).to("utc")
        assert not caught
        near, far = late.to("ut1"), (late + 5000).to("ut1")
    assert [warning.category for warning in caught] == [CorbitWarning]
    assert far - near == pytest.approx(5000, abs=1e-12)


def test_ordinary_use_does_not_import_erfa():
    code = (
        "import sys, corbit; corbit.Site.from_code('568').geocentric_states('1890-01-01'); print('erfa' in sys.modules)"
    )
    assert run_python("-c", code).stdout == "False\n"
