"""The solvers' rows, against ERFA and against the definitions."""

import erfa
import numpy as np
import pytest

from corbit import CorbitWarning, InputError, Observations, Site, Time
from corbit._base.constants import ARCSEC, AU_KM, C_AU_PER_DAY, C_KM_S, DAY_S
from corbit.astrometry import Kind, _row
from corbit.astrometry._prepare import Problem, prepare

WHEN = "2021-03-14T09:30:00"
STATION = Site(32.9, -105.5, 2200.0)


def table(count=1, time=WHEN, **columns):
    if "value" not in columns and "az_deg" not in columns:
        columns = {"ra_deg": 190.0, "dec_deg": 20.0} | columns
    return Observations(Time.parse(time) + np.arange(count) / 1440, **{"site": "568"} | columns)


def apart_arcsec(a, b):
    return np.linalg.norm(a - b, axis=-1) / ARCSEC


def test_axes_follow_the_increase_of_each_angle():
    rng = np.random.default_rng(1)
    ra, dec = rng.uniform(0, 2 * np.pi, 50), rng.uniform(-1.5, 1.5, 50)
    rows = prepare(table(50, ra_deg=np.degrees(ra), dec_deg=np.degrees(dec))).rows
    step = 1e-6
    assert np.allclose(rows["sight"], erfa.s2c(ra, dec), atol=1e-14)
    along_ra = (erfa.s2c(ra + step, dec) - erfa.s2c(ra - step, dec)) / (2 * step * np.cos(dec)[:, None])
    assert np.allclose(rows["first"], along_ra, atol=1e-8)
    assert np.allclose(rows["second"], (erfa.s2c(ra, dec + step) - erfa.s2c(ra, dec - step)) / (2 * step), atol=1e-8)
    assert (rows["deflection"] == _row.DEFLECTIONS["relative"]).all()


def test_fixed_roving_and_spacecraft_observers():
    nothing, time = [np.nan] * 3, Time.parse([WHEN] * 3)
    observations = Observations(
        time,
        ra_deg=1,
        dec_deg=2,
        site=["568", "247", "C51"],
        observer_geodetic=[nothing, [32.9, -105.5, 2200.0], nothing],
        observer_km=[nothing, nothing, [500.0, 5000.0, 4600.0]],
    )
    rows, problems, *_ = prepare(observations)
    expected = [site.geocentric_states(time[0]) for site in (Site.from_code("568"), STATION)]
    assert not problems.any()
    assert np.allclose(rows["observer"] * AU_KM, [*(state[:3] for state in expected), [500, 5000, 4600]], atol=1e-6)
    assert np.allclose(rows["observer_velocity"][1] * AU_KM / DAY_S, expected[1][3:], atol=1e-9)
    assert np.allclose(rows["time_sigma"] * DAY_S, [0.3, 0.3, 0])
    assert np.allclose(rows["clock_sigma"] * DAY_S, [1, 1, 0])


def test_annual_aberration_is_added_about_the_earth_and_can_be_switched_off():
    observations = table(site="")
    astrometric = erfa.s2c(np.radians(190), np.radians(20))
    beta = erfa.epv00(2451545.0, observations.time.tdb_days[0])[1]["v"] / C_AU_PER_DAY
    apparent = erfa.ab(astrometric, beta, 1e9, np.sqrt(1 - beta @ beta))
    row = prepare(observations, center="earth", site=STATION).rows[0]
    assert apart_arcsec(row["sight"], apparent) < 1e-4 < 5 < apart_arcsec(astrometric, apparent)
    assert np.allclose(np.cross(row["first"], row["second"]), row["sight"], atol=1e-14)
    assert row["deflection"] == _row.DEFLECTIONS["no"]
    plain = prepare(observations, center="earth", site=STATION, aberration=False).rows[0]
    assert apart_arcsec(plain["sight"], astrometric) < 1e-8
    ra, dec = np.degrees(erfa.c2s(apparent))
    back = prepare(table(ra_deg=ra, dec_deg=dec), aberration=False).rows[0]
    assert apart_arcsec(back["sight"], astrometric) < 1e-4


@pytest.mark.parametrize(("center", "refraction"), [("earth", False), ("sun", False), ("earth", True)])
def test_azimuth_and_elevation_match_astropy(center, refraction):
    from astropy import units
    from astropy.coordinates import AltAz, EarthLocation, SkyCoord
    from astropy.time import Time as AstropyTime
    from astropy.utils import iers

    air = {"pressure": 777 * units.hPa, "temperature": 10 * units.deg_C, "obswl": 0.55 * units.um}
    with iers.conf.set_temp("auto_download", False):
        place = EarthLocation.from_geodetic(STATION.lon_deg, STATION.lat_deg, STATION.height_m)
        frame = AltAz(obstime=AstropyTime(WHEN), location=place, **(air if refraction else {}))
        seen = SkyCoord(240 * units.deg, 20 * units.deg).transform_to(frame)
    options = {"center": center, "site": STATION, "refraction": refraction}
    star = prepare(table(site="", ra_deg=240.0), **options).rows[0]
    az, el = seen.az.deg + np.array([0, 1e-3, 0]), seen.alt.deg + np.array([0, 0, 1e-3])
    rows = prepare(Observations([WHEN] * 3, az_deg=az, el_deg=el), **options).rows
    assert apart_arcsec(rows["sight"][0], star["sight"]) < (1.5 if refraction else 0.02)
    for row, axis in ((1, "first"), (2, "second")):
        step = rows["sight"][row] - rows["sight"][0]
        assert np.allclose(step / np.linalg.norm(step), rows[axis][0], atol=1e-4)


def test_radar_and_ranging_become_distances_and_rates():
    observations = table(
        5,
        kind=[Kind.DELAY, Kind.DOPPLER, Kind.RANGE, Kind.RANGE_RATE, Kind.DOPPLER],
        value=[0.2, -57000.0, 30000.0, 1.5, 1000.0],
        rms_value=[1e-6, 0.5, np.nan, 1e-5, np.nan],
        frequency_mhz=8560.0,
        legs=[0, 0, 0, 1, 1],
        site="256",
        transmitter=["253", "253", "", "", "253"],
    )
    rows = prepare(observations, center="earth").rows
    to_km = AU_KM / np.array([1, DAY_S, 1, DAY_S, DAY_S])
    per_hertz = C_KM_S / 8560e6
    assert rows["kind"].tolist() == [
        _row.MEASURES["range"],
        _row.MEASURES["range_rate"],
        _row.MEASURES["range"],
        _row.MEASURES["range_rate"],
        _row.MEASURES["range_rate"],
    ]
    assert rows["legs"].tolist() == [2, 2, 2, 1, 1]
    assert np.allclose(rows["value"] * to_km, [0.1 * C_KM_S, 28500 * per_hertz, 30000, 1.5, -1000 * per_hertz], 1e-13)
    assert np.allclose(rows["sigma"][:, 0] * to_km, [0.5e-6 * C_KM_S, 0.25 * per_hertz, 1.0, 1e-5, 1e-3], 1e-13, 0)
    assert (rows["origin"] == _row.ORIGINS["stated"]).tolist() == [1, 1, 0, 1, 0]
    goldstone = Site.from_code("253").geocentric_states(observations.time)
    assert np.allclose(rows["transmitter"][:2] * AU_KM, goldstone[:2, :3], atol=1e-3)
    assert np.array_equal(rows["transmitter"][2:], rows["observer"][2:])
    assert np.allclose(np.cross(rows["spin"], rows["observer"]), rows["observer_velocity"], rtol=0, atol=1e-9)


def test_an_echo_is_timed_in_tdb_about_the_sun():
    row = prepare(table(time="2021-01-03", kind=Kind.DELAY, value=200.0)).rows[0]
    rate = np.diff(erfa.dtdb(2451545.0, row["time"] + np.array([-0.5, 0.5]), 0, 0, 0, 0))[0] / DAY_S
    assert row["value"] * AU_KM / (100 * C_KM_S) - 1 == pytest.approx(rate, abs=1e-11)


def test_each_unusable_row_has_its_reason():
    observations = table(
        6,
        site=["568", "ZZ!", "C51", "4171", "568", "568"],
        deprecated=[0, 0, 0, 0, 1, 0],
        file="a.obs",
        line=range(3, 9),
    )
    prepared = prepare(observations, span=(0, observations.time.tdb_days[4]))
    assert prepared.problems[[0, 4]].tolist() == [Problem.NONE, Problem.DEPRECATED]
    causes = ["unknown observatory code 'ZZ!'", "no fixed place", "'4171' has no coordinates", "outside the planetary"]
    for skipped, line, cause in zip(prepared.left_out(), [4, 5, 6, 8], causes, strict=True):
        assert skipped[:2] == ("a.obs", line)
        assert cause in skipped.reason
    assert all(np.isfinite(prepared.rows[name]).all() for name in set(_row.ROW.names) - {"magnitude"})


@pytest.mark.parametrize(
    ("columns", "center", "problem"),
    [
        ({"dec_deg": -85.0}, "earth", Problem.BELOW_HORIZON),
        ({"dec_deg": -85.0}, "sun", Problem.NONE),
        ({"az_deg": 10.0, "el_deg": -8.0}, "earth", Problem.BELOW_HORIZON),
        ({"az_deg": 10.0, "el_deg": -1.0}, "earth", Problem.NONE),
        ({"az_deg": 10.0, "el_deg": 10.0, "site": "500"}, "earth", Problem.NO_HORIZON),
        ({"az_deg": 10.0, "el_deg": 10.0, "site": "nowhere"}, "earth", Problem.NO_COORDINATES),
        ({"kind": Kind.DELAY, "value": 1.0, "transmitter": "ZZ!"}, "sun", Problem.NO_TRANSMITTER),
        ({"kind": Kind.RANGE_RATE, "value": 1.0, "observer_km": [7000, 0, 0]}, "earth", Problem.NO_VELOCITY),
        ({"kind": Kind.OFFSET, "value": 1.0}, "sun", Problem.OFFSET),
        ({"time": Time(1e5, scale="utc")}, "sun", Problem.OUTSIDE_EPHEMERIS),
    ],
)
def test_problems(columns, center, problem):
    prepared = prepare(table(**columns), center=center)
    assert prepared.problems[0] == problem
    assert len(prepared.left_out()) == (problem != Problem.NONE)


def test_a_row_with_no_site():
    with pytest.warns(CorbitWarning, match="Earth's center"):
        assert not prepare(table(site="")).rows["observer"].any()
    with pytest.raises(InputError, match="--site"):
        prepare(table(site=""), center="earth")
    assert len(prepare(table(0)).rows) == 0


def test_the_users_sites_come_before_the_mpcs_and_the_default_after():
    observations = table(4, site=["0433", "Dish", "568", "XXX"])
    other = Site(10.0, 20.0)
    rows = prepare(observations, sites={"433": STATION, "dish": STATION}, site=other).rows
    for row, time, site in zip(rows, observations.time, [STATION, STATION, Site.from_code("568"), other], strict=True):
        assert np.allclose(row["observer"] * AU_KM, site.geocentric_states(time)[:3], atol=1e-6)
    with pytest.warns(CorbitWarning, match="all taken to be at"):
        prepare(observations, site=other)


def test_a_day_runs_from_the_sites_noon():
    times = ["2021-03-14T06:00", "2021-03-14T14:00", "2021-03-14T21:00", "2021-03-14T23:30", "2021-03-15T06:00"]
    days = prepare(Observations(times, ra_deg=1, dec_deg=2, site="568")).rows["day"]
    assert (days - days[0]).tolist() == [0, 0, 0, 1, 1]


def test_a_row_does_not_depend_on_other_objects():
    rng = np.random.default_rng(2)
    count = 600
    observations = Observations(
        Time.parse(WHEN) + rng.integers(0, 300, count) / 100,
        ra_deg=rng.uniform(0, 360, count),
        dec_deg=rng.uniform(-80, 80, count),
        name=rng.choice(list("abc"), count),
        site=rng.choice(["568", "703", "ZZ!", "F51"], count),
        rms_ra_arcsec=np.where(rng.random(count) < 0.5, 0.3, np.nan),
    )
    for center in ("sun", "earth"):
        mine = observations.name == "b"
        whole, alone = prepare(observations, center=center), prepare(observations[mine], center=center)
        assert np.array_equal(whole.problems[mine], alone.problems)
        for name in set(_row.ROW.names) - {"site", "magnitude"}:
            assert np.array_equal(whole.rows[name][mine], alone.rows[name]), name


def test_columns_are_read_alike_however_they_are_stored():
    """Reversed, strided, coded and shared columns, and a part that carries the texts of its whole."""
    rng, count = np.random.default_rng(5), 600
    columns = {"ra_deg": rng.uniform(0, 360, count), "dec_deg": rng.uniform(-80, 80, count), "mode": "CCD"}
    columns |= {"site": rng.choice(["703", "F51", "258", "???"], count), "catalog": [f"c{k}" for k in range(count)]}
    columns |= {"deprecated": rng.random(count) < 0.1, "mag": rng.uniform(15, 24, count)}
    table = Observations(Time(2450000.5, rng.uniform(0, 9000, count), scale="utc"), **columns)
    whole = prepare(table)
    for rows in (slice(None, None, -1), slice(5, 400, 7), slice(599, 600), [3, 598, 4]):
        part = prepare(table[rows])
        assert np.array_equal(part.problems, whole.problems[rows])
        for name in set(_row.ROW.names) - {"magnitude"}:
            assert np.array_equal(part.rows[name], whole.rows[name][rows])
    assert set(whole.problems) == {Problem.NONE, Problem.DEPRECATED, Problem.NO_COORDINATES}
