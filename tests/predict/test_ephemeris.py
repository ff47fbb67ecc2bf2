import csv
import pickle

import erfa
import numpy as np
import pytest

from corbit import Forces, InputError, Orbit, Site, Time, predict
from corbit.predict import Family, ImpactError, Magnitudes

EPOCH = Time(2460500.5, scale="tdb")
TIMES = Time.parse("2024-08-01") + np.arange(12) * 1.09
SITE = Site(-30.2, -70.7, 2200)
ASTEROID = Orbit.from_elements(EPOCH, a=1.3, e=0.2, i=20, node=80, peri=200, M=5, magnitudes=Magnitudes(h=17))
SATELLITE = Orbit.from_elements(TIMES[0], a=7200, e=0.01, i=60, node=10, peri=0, M=0, center="earth")


def separation_arcsec(lon1, lat1, lon2, lat2):
    return np.degrees(erfa.seps(*np.radians([lon1, lat1, lon2, lat2]))) * 3600


def test_the_observed_place_agrees_with_erfa():
    from astropy.time import Time as AstropyTime
    from astropy.utils import iers

    far = Orbit.from_elements(EPOCH, a=4000, e=0, i=20, node=80, peri=0, M=200, forces=Forces.two_body())
    seen = far.ephemeris(TIMES, SITE)
    with iers.conf.set_temp("auto_download", False):
        table, when = iers.IERS_B.open(), AstropyTime(TIMES.jd1, TIMES.jd2, format="jd")
        dut1, pole = table.ut1_utc(when).value, [angle.to_value("rad") for angle in table.pm_xy(when)]
    az, zenith, hour_angle, dec, ra, origins = erfa.atco13(
        *np.radians([seen.ra_deg, seen.dec_deg]), 0, 0, 0, 0, TIMES.jd1, TIMES.jd2, dut1,
        *np.radians([SITE.lon_deg, SITE.lat_deg]), SITE.height_m, *pole, 0, 0, 0, 0.5,
    )  # fmt: skip
    assert separation_arcsec(seen.az_deg, seen.el_deg, np.degrees(az), 90 - np.degrees(zenith)).max() < 0.005
    # ERFA's observed equator includes polar motion.
    assert separation_arcsec(seen.ra_apparent_deg, seen.dec_apparent_deg, *np.degrees([ra - origins, dec])).max() < 0.7
    assert seen.hour_angle_h == pytest.approx(np.degrees(hour_angle) / 15, abs=2e-5)


@pytest.mark.parametrize(("orbit", "step"), [(ASTEROID, 1e-3), (SATELLITE, 2e-6)])
def test_rates_are_the_derivatives_of_their_columns(orbit, step):
    before, seen, after = (orbit.ephemeris(TIMES[:4] + k * step, SITE) for k in (-1, 0, 1))

    def rate(column):
        return (getattr(after, column) - getattr(before, column)) / (2 * step)

    # Precession and nutation, up to 0.01" an hour, are not in the rates.
    narrowing = np.cos(np.radians(seen.dec_apparent_deg))
    assert seen.ra_rate_arcsec_h == pytest.approx(150 * rate("ra_apparent_deg") * narrowing, rel=2e-5, abs=0.01)
    assert seen.dec_rate_arcsec_h == pytest.approx(150 * rate("dec_apparent_deg"), rel=2e-5, abs=0.01)
    assert seen.range_rate_km_s == pytest.approx(rate("range_km") / 86400, abs=2e-3)


def test_a_satellite_is_overhead_at_its_subpoint():
    seen = SATELLITE.ephemeris(TIMES[1])
    below = SATELLITE.ephemeris(TIMES[1], Site(seen.subpoint_lat_deg, seen.subpoint_lon_deg))
    assert below.el_deg == pytest.approx(90, abs=0.002)
    assert below.range_km == pytest.approx(seen.height_km, abs=0.002)
    assert below.airmass == pytest.approx(1, abs=1e-3)


def test_refraction_and_airmass():
    times = TIMES[0] + np.linspace(0, 1, 300)
    airless, bent = (ASTEROID.ephemeris(times, Site(0, 0), refraction=choice) for choice in (False, True))
    high = airless.el_deg > 20
    zenith = np.radians(90 - airless.el_deg[high])
    assert 3600 * (bent.el_deg - airless.el_deg)[high] == pytest.approx(58 * np.tan(zenith), rel=0.03, abs=0.5)
    assert airless.airmass[high] == pytest.approx(1 / np.cos(zenith), rel=0.012)
    assert np.array_equal(np.isnan(airless.airmass), bent.el_deg < 0)
    assert np.isnan(ASTEROID.ephemeris(times).el_deg).all()


@pytest.mark.parametrize(("orbit", "sigmas"), [(ASTEROID, (1e-5, 1e-6)), (SATELLITE, (0.1, 1e-5))])
def test_the_ellipse_and_the_familys_spread_match_samples(orbit, sigmas):
    root = np.random.default_rng(2).normal(size=(6, 6)) * np.repeat(sigmas, 3)[:, None]
    orbit, times = orbit.replace(covariance=root @ root.T), TIMES[0] + np.array([0.02, 0.1])
    samples = orbit.samples(2000)
    seen, cloud = orbit.ephemeris(times, SITE), predict.ephemeris(samples, times, SITE)
    radius = separation_arcsec(*np.broadcast_arrays(seen.ra_deg, seen.dec_deg, cloud.ra_deg, cloud.dec_deg))
    turn = erfa.pas(*np.radians(np.broadcast_arrays(seen.ra_deg, seen.dec_deg, cloud.ra_deg, cloud.dec_deg)))
    spread = orbit.replace(covariance=None, family=Family([one.state for one in samples])).ephemeris(times, SITE)
    for table in (seen, spread):
        off_axis = turn - np.radians(table.sigma_angle_deg)
        assert table.sigma_major_arcsec == pytest.approx((radius * np.cos(off_axis)).std(axis=0), rel=0.05)
        assert table.sigma_minor_arcsec == pytest.approx((radius * np.sin(off_axis)).std(axis=0), rel=0.05)
        assert (radius < table.radius95_arcsec).mean(axis=0) == pytest.approx(0.95, abs=0.015)


def test_many_orbits_give_the_columns_of_each_and_an_impact_gives_nan():
    falling = Orbit([7000, 0, 0, 0, 3, 0], TIMES[0], center="earth", covariance=np.eye(6) * 1e-6, name="stone")
    orbits, times = [ASTEROID, SATELLITE, falling], TIMES[:4].reshape((2, 2)) + 1e-3
    with pytest.raises(ImpactError, match=r"1 of 3 orbits failed.*stone re-enters"):
        predict.ephemeris(orbits, times, "568")
    table = pickle.loads(pickle.dumps(predict.ephemeris(orbits, times, "568", on_error="nan")))
    assert list(table.problems) == [2] and table.shape == table.status.shape == (3, 2, 2)
    for index, orbit in enumerate(orbits):
        alone = orbit.ephemeris(times, "568", on_error="nan")
        for column in table.columns:
            np.testing.assert_allclose(getattr(table, column)[index], getattr(alone, column), rtol=1e-12)
    assert np.isnan(table.ra_deg[2]).tolist() == np.isnan(table.sigma_major_arcsec[2]).tolist() == [[0, 1], [1, 1]]
    assert {len(column) for column in table.as_dict().values()} == {12}
    with pytest.raises((AttributeError, TypeError)):
        table.ra_deg = 0
    assert not table.ra_deg.flags.writeable


def test_one_time_gives_scalars_and_none_gives_empty_columns():
    assert isinstance(ASTEROID.ephemeris("2024-08-01").magnitude, float)
    assert {len(column) for column in ASTEROID.ephemeris(TIMES[:0], SITE).as_dict().values()} == {0}
    assert predict.ephemeris([], TIMES, SITE).magnitude.shape == (0, 12)
    with pytest.raises(InputError, match="unknown column"):
        ASTEROID.ephemeris(TIMES).as_dict(["ra"])


# Horizons's equinox of date is that of the older theory, 0.05" away; its phase angle includes aberration.
HORIZONS = {
    "ra_deg": ("ra", 1e-7), "dec_deg": ("dec", 1e-7), "ra_apparent_deg": ("ra_app", 2e-5),
    "dec_apparent_deg": ("dec_app", 1e-6), "ra_rate_arcsec_h": ("ra_rate", 0.1), "dec_rate_arcsec_h": ("dec_rate", 0.1),
    "el_deg": ("el", 3e-4), "hour_angle_h": ("hour_angle", 1e-5), "r_au": ("r", 2e-6), "delta_au": ("delta", 1e-9),
    "range_rate_km_s": ("delta_rate", 1e-5), "elongation_deg": ("elong", 1e-4), "phase_deg": ("phase", 0.01),
    "magnitude": ("V", 0.002),
}  # fmt: skip


def test_every_column_against_horizons(data):
    starts, rows = (
        list(csv.DictReader((data / "horizons" / name).read_text().splitlines()))
        for name in ("states.csv", "observer_ephemerides.csv")
    )
    for start in starts[: 27 * 90 : 90]:
        want = [row for row in rows if (row["id"], row["station"]) == (start["id"], "X05")]
        want = [row for row in want if not row["utc"].startswith(("2015-Jun-30", "2016-Dec-31"))]  # leap seconds
        orbit = Orbit(
            [start[key] for key in ("x", "y", "z", "vx", "vy", "vz")],
            Time(2400000.5, float(start["mjd_tdb"]), scale="tdb"),
            magnitudes=Magnitudes(h=float(want[0]["H"]), g=float(want[0]["G"])),
        )
        seen = orbit.ephemeris(Time(2400000.5, [float(row["mjd_utc"]) for row in want], scale="utc"), "X05")
        for column, (key, tolerance) in HORIZONS.items():
            assert getattr(seen, column) == pytest.approx([float(row[key]) for row in want], abs=tolerance), column


def test_an_observer_in_space():
    epoch = Time(2461000.5, scale="tdb")
    target = Orbit.from_elements(epoch, a=1.3, e=0.3, i=5, node=80, peri=70, M=10)
    craft = Orbit.from_elements(epoch, a=0.8, e=0.1, i=20, node=0, peri=0, M=0, name="a craft")
    sky = target.ephemeris(epoch + 9, craft)
    x, y, z = (target.states(epoch + 9 - sky.delta_au / 173.1446326742403) - craft.states(epoch + 9))[:3]
    place = np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))])
    np.testing.assert_allclose([sky.ra_deg, sky.dec_deg], place, atol=1e-5)  # the Sun's own motion is left out here
    assert np.isnan([sky.el_deg, sky.hour_angle_h, sky.sun_el_deg]).all() and "a craft" in repr(sky)


def test_a_tle_s_approaches_are_those_of_the_integrated_orbit():
    from made_up_satellites import tle

    span = tle().epoch, tle().epoch + 0.3
    by_formula, integrated = (orbit.close_approaches(*span) for orbit in (tle(), tle().replace()))
    assert len(integrated) > 3
    assert [each.distance_km for each in by_formula] == pytest.approx([each.distance_km for each in integrated], abs=3)
