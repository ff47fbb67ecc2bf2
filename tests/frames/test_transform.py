import itertools

import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE

from corbit import InputError, Site, Status, Time, frames
from corbit.frames._transform import FRAMES

pytestmark = pytest.mark.filterwarnings("ignore:the IERS tables end")

MJD0 = 2400000.5
MAS = erfa.DMAS2R
SITE = Site(-30.24, -70.74, 2650)
J2000 = Time(2451545.0, scale="tdb")


def matrices(frame, time, **options):
    return np.swapaxes(frames.transform(np.eye(3), "equatorial", frame, time=time[..., None], **options), -1, -2)


def angle_apart(a, b):
    return np.abs(erfa.anpm(a - b)).max()


@pytest.fixture(scope="module")
def chain():
    """Times from 1962 to 2024, with ERFA's TT, UT1 and terrestrial matrix from a separate reading of the tables."""
    with open(IERS_A_FILE) as file:
        recent = np.array([(s[7:15], s[18:27], s[37:46], s[58:68]) for s in file if s[58:68].strip()], float)
    early = np.loadtxt(IERS_B_FILE, usecols=(4, 5, 6, 7))[: int(recent[0, 0]) - 37665]
    mjd, x, y, dut1 = np.concatenate([early, recent])[:23000].T
    ut1_minus_tai = dut1 - erfa.dat(*erfa.jd2cal(MJD0, mjd))
    utc = np.append(np.random.default_rng(1).uniform(37665, 60600, 1500), [57753.5, 57753.999995, 41683.5])
    tai = erfa.utctai(MJD0 + np.floor(utc), utc % 1)
    tt, ut1 = erfa.taitt(*tai), erfa.taiut1(*tai, np.interp(utc, mjd, ut1_minus_tai))
    matrix = erfa.c2t06a(*tt, *ut1, np.interp(utc, mjd, x) * erfa.DAS2R, np.interp(utc, mjd, y) * erfa.DAS2R)
    return Time(MJD0, utc, scale="utc"), tt, ut1, matrix


@pytest.mark.parametrize("scale", ["utc", "ut1", "tt", "tdb"])
def test_geographic_agrees_with_erfa(chain, scale):
    time, _, _, matrix = chain
    assert np.abs(matrices("geographic", time.to(scale)) - matrix).max() < 0.05 * MAS


def test_azimuth_and_elevation_agree_with_erfa(chain):
    time, _, _, matrix = chain
    position = 1e5 * erfa.pn(np.random.default_rng(2).normal(size=(len(time), 3)))[1]
    lat, lon = np.radians([SITE.lat_deg, SITE.lon_deg])
    seen = erfa.rxp(matrix, position) - erfa.gd2gc(erfa.WGS84, lon, lat, SITE.height_m) / 1000
    longitude, dec, distance = erfa.p2s(seen)
    azimuth, elevation, found_distance = frames.azimuth_elevation(position, time, SITE)
    assert erfa.seps(azimuth, elevation, *erfa.hd2ae(lon - longitude, dec, lat)).max() < 0.1 * MAS
    assert found_distance == pytest.approx(distance, abs=3e-6)
    assert azimuth.min() >= 0
    local = frames.from_spherical(np.stack([azimuth, elevation, found_distance], -1), azimuth=True)
    assert np.abs(frames.transform(local, "horizontal", "equatorial", time=time, site=SITE) - position).max() < 1e-9


def test_sidereal_times_agree_with_erfa(chain):
    time, tt, ut1, _ = chain
    assert angle_apart(frames.sidereal_time(time), erfa.gmst06(*ut1, *tt)) < 0.01 * MAS
    assert angle_apart(frames.sidereal_time(time, -2.0, apparent=True), erfa.gst06a(*ut1, *tt) - 2) < 0.1 * MAS


@pytest.mark.parametrize(
    "mjd",
    [
        np.linspace(-21500, 124600, 2000),
        np.linspace(-113000, 288000, 40),
        np.add.outer([-21520, 124616], np.arange(-7, 7, 0.25)).ravel(),
    ],
    ids=["table", "beyond", "ends"],
)
def test_frames_of_date_agree_with_erfa(mjd):
    time = Time(MJD0, mjd, scale="tt")
    assert np.abs(matrices("mean_of_date", time) - erfa.pmat06(MJD0, mjd)).max() < 1e-4 * MAS
    assert np.abs(matrices("true_of_date", time) - erfa.pnm06a(MJD0, mjd)).max() < 0.1 * MAS


def test_teme_gives_the_published_example():
    # Vallado, Crawford, Hujsak and Kelso (2006), appendix C. Their Earth orientation differs by centimeters.
    teme = [5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288]
    fixed = frames.transform(teme, "teme", "geographic", time=Time.parse("2004-04-06T07:51:28.386009"))
    assert fixed[:3] == pytest.approx([-1033.4793830, 7901.2952754, 6380.3565958], abs=5e-4)
    assert fixed[3:] == pytest.approx([-3.225636520, -2.872451450, 5.531924446], abs=1e-6)


def test_teme_is_sidereal_time_1982_behind_the_earth(chain):
    time, tt, ut1, _ = chain
    expected = erfa.rz(erfa.era00(*ut1) - erfa.gmst82(*ut1), erfa.c2i06a(*tt))
    assert np.abs(matrices("teme", time) - expected).max() < 0.05 * MAS


@pytest.mark.parametrize("equinox", ["B1855", "B1875", "B1900", "B1950"])
def test_old_equinoxes_agree_with_astropy(equinox):
    from astropy import coordinates, time

    old = coordinates.FK4NoETerms(
        coordinates.CartesianRepresentation(np.eye(3)), equinox=time.Time(equinox), obstime=time.Time("B1950")
    )
    expected = old.transform_to(coordinates.ICRS()).cartesian.xyz.value.T
    assert (
        np.abs(frames.transform(np.eye(3), "fk4", "equatorial", time=Time.parse(equinox)) - expected).max() < 60 * MAS
    )


def test_the_ecliptic_is_that_of_jpl_and_the_mpc():
    obliquity = np.radians(84381.448 / 3600)
    pole = frames.transform([0, 0, 1], "ecliptic", "equatorial")
    assert pole == pytest.approx([0, -np.sin(obliquity), np.cos(obliquity)], abs=2e-16)


def test_every_pair_of_frames_is_consistent():
    rng = np.random.default_rng(3)
    states = rng.normal(size=(5, 6)) * [9e3, 9e3, 9e3, 5, 5, 5]
    where = {"time": Time(MJD0, rng.uniform(40000, 60000, 5), scale="utc"), "site": rng.uniform(-1.5, 1.5, (5, 3))}
    seen = {frame: frames.transform(states, "equatorial", frame, **where) for frame in FRAMES}
    for source, target in itertools.product(FRAMES, FRAMES):
        found = frames.transform(seen[source], source, target, **where)
        assert np.abs((found - seen[target]) * [1, 1, 1, 1e3, 1e3, 1e3]).max() < 1e-10, (source, target)
        assert np.array_equal(frames.transform(seen[source][:, :3], source, target, **where), found[:, :3])


BODIES = ["earth", "moon", "mercury", "venus", "mars", "jupiter", "neptune"]


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("frame", ["geographic", "horizontal", "topocentric"])
def test_velocity_is_the_rate_of_position(body, frame):
    seconds = np.array([-2.0, -1, 0, 1, 2])
    velocity = np.array([1.0, -2, 3])
    states = np.hstack([[7000, 3000, -4000] + seconds[:, None] * velocity, np.tile(velocity, (5, 1))])
    time = Time(2451600.0, seconds / 86400, scale="tt")
    seen = frames.transform(states, "equatorial", frame, time=time, site=SITE, body=body)
    rate = np.array([1, -8, 0, 8, -1]) / 12 @ seen[:, :3]
    assert seen[2, 3:] == pytest.approx(rate, abs=2e-8 if body in ("moon", "mercury") else 1e-6)


@pytest.mark.parametrize(
    ("body", "ra", "dec", "meridian"),
    [  # NAIF's pck00011 evaluated at J2000, periodic terms included
        ("sun", 286.13, 63.87, 84.176),
        ("mercury", 281.0103, 61.4155, 329.599948805),
        ("moon", 266.857733445, 65.641102748, 41.195263981),
        ("mars", 317.680854407, 52.886439275, 176.632059732),
        ("jupiter", 268.057204043, 64.495809953, 284.95),
        ("uranus", 257.311, -15.175, 203.81),
        ("neptune", 299.333738959, 42.950359022, 249.996007571),
    ],
)
def test_iau_poles_and_meridians(body, ra, dec, meridian):
    pole = frames.to_spherical(frames.transform([0, 0, 1], "geographic", "equatorial", time=J2000, body=body))
    assert np.degrees(pole[:2]) == pytest.approx([ra, dec], abs=2e-9)
    assert np.degrees(frames.sidereal_time(J2000, body=body)) == pytest.approx(meridian, abs=2e-9)


def test_the_moon_keeps_its_face_to_the_earth_and_obeys_cassini():
    mjd = np.linspace(20000, 80000, 500)
    time = Time(MJD0, mjd, scale="tt")
    earth = frames.transform(-erfa.moon98(MJD0, mjd)["p"], "equatorial", "geographic", time=time, body="moon")
    longitude, latitude, _ = erfa.p2s(earth)
    assert 7 < np.degrees(np.abs(longitude)).max() < 8.2 and 6.5 < np.degrees(np.abs(latitude)).max() < 7
    pole = frames.transform([0, 0, 1], "geographic", "ecliptic", time=time, body="moon")
    assert np.degrees(np.arccos(pole[:, 2])) == pytest.approx(1.54, abs=0.07)


def test_a_given_body():
    body = frames.Body(
        pole_ra_deg=0, pole_dec_deg=0, meridian_deg=30, rotation_deg_day=240, radius_km=10, flattening=0.2
    )
    # The node is on +y, and a quarter of a day brings the prime meridian 90 degrees past it, to +z.
    where = {"time": J2000 + 0.25, "body": body}
    speed = 10 * np.radians(240) / 86400
    state = frames.transform(np.zeros(6), "horizontal", "equatorial", site=Site(0, 0), **where)
    assert state == pytest.approx([0, 0, 10, 0, -speed, 0], abs=1e-12)
    assert frames.azimuth_elevation([20, 0, 0], site=Site(90, 0), **where)[1:] == pytest.approx((np.pi / 2, 12))
    assert frames.transform([0, 1, 0], "equatorial", "true_of_date", **where) == pytest.approx([1, 0, 0])


def test_worked_sidereal_time():
    local = frames.sidereal_time(Time.parse("1960-05-07T20:00+03:00"), np.radians(32))
    assert np.degrees(local) == pytest.approx(152.5352, abs=1e-4)
    assert np.degrees(frames.sidereal_time(Time.parse("1960-05-01"))) == pytest.approx(218.9232, abs=1e-4)


def test_rows_are_independent_of_shape_threads_and_bad_neighbors():
    states = np.random.default_rng(4).normal(size=(3000, 6))
    time = Time.parse("2020-02-02")
    shared = frames.transform(states, "teme", "horizontal", time=time, site=SITE)
    states[5, 4] = np.nan
    times = Time(np.where(np.arange(3000) == 9, 0, time.jd), scale="utc")
    found, status = frames.transform(
        states, "teme", "horizontal", time=times, site=SITE, workers=2, on_error="nan", return_status=True
    )
    assert {row: status[row] for row in np.flatnonzero(status)} == {5: Status.NOT_FINITE, 9: Status.OUT_OF_RANGE}
    assert np.isnan(found[[5, 9]]).all() and np.array_equal(found[status == 0], shared[status == 0])


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([1, 2, 3], "galactic", "ecliptic"), {}, "unknown frame"),
        (([1, 2], "equatorial", "ecliptic"), {}, "shape"),
        (([1, 2, 3], "equatorial", "geographic"), {}, "needs a time"),
        (([1, 2, 3], "horizontal", "geographic"), {}, "needs a site"),
        (([1, 2, 3], "horizontal", "geographic"), {"site": [40, 0, 0]}, "out of range"),
        (([1, 2, 3], "teme", "ecliptic"), {"body": "mars", "time": J2000}, "only for the Earth"),
        (([1, 2, 3], "equatorial", "ecliptic"), {"body": "vulcan"}, "unknown body"),
        (([1, 2, 3], "horizontal", "geographic"), {"body": "moon", "site": Site.from_code("568")}, "on the Earth"),
    ],
)
def test_bad_requests_name_their_cause(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        frames.transform(*arguments, **options)


@pytest.mark.parametrize("change", [{"pole_dec_deg": 91}, {"radius_km": 0}, {"flattening": 1}, {"pole_ra_deg": np.nan}])
def test_impossible_bodies_are_refused(change):
    with pytest.raises(InputError):
        frames.Body(**{"pole_ra_deg": 0, "pole_dec_deg": 0, "rotation_deg_day": 1, "radius_km": 1} | change)


@pytest.mark.parametrize("body", ["earth", "mars"])
def test_pointing_is_the_same_in_a_batch_alone_and_by_transform(body):
    rng = np.random.default_rng(5)
    position = rng.normal(size=(100, 3)) * np.append(np.full(99, 1e4), 1e200)[:, None]
    time, site = Time(MJD0, rng.uniform(-22000, 60000, 100), scale="utc"), rng.uniform(-1.5, 1.5, (100, 3))
    batch = np.stack(frames.azimuth_elevation(position, time, site, body=body), -1)
    alone = [frames.azimuth_elevation(*row, body=body) for row in zip(position, time, site, strict=True)]
    assert np.array_equal(batch, alone)
    local = frames.transform(position, "equatorial", "horizontal", time=time, site=site, body=body)
    assert batch == pytest.approx(frames.to_spherical(local, azimuth=True), rel=1e-13, abs=1e-13)
    position[3, 0], site[7, 0] = np.inf, 2
    *_, status = frames.azimuth_elevation(position, time, site, body=body, on_error="nan", return_status=True)
    assert np.flatnonzero(status).tolist() == [3, 7]
