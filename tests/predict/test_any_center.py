"""A row in the table of centers is all that prediction needs."""

import erfa
import numpy as np
import pytest

import corbit
from corbit import Forces, Orbit, Time, predict
from corbit._base.constants import AU_KM, DAY_S
from corbit.dynamics import body_states

EPOCH = Time(2461000.5, scale="tdb")


@pytest.fixture
def moon():
    forces = Forces(asteroids=False, relativity=False, oblateness=False)
    orbit = Orbit.from_elements(EPOCH, center="jupiter", a=1e7, e=0.2, i=30, node=10, peri=20, M=100, forces=forces)
    return orbit.replace(covariance=np.diag([100.0] * 3 + [1e-10] * 3))


def about_the_sun(moon):
    scale = np.repeat([AU_KM, AU_KM / DAY_S], 3)
    state = moon.state / scale + body_states("jupiter", EPOCH) - body_states("sun", EPOCH)
    return Orbit(state, EPOCH, covariance=moon.covariance / np.outer(scale, scale), forces=moon.forces)


def test_its_elements_and_its_file(moon, tmp_path):
    assert moon.units == ("km", "s") and "about Jupiter" in str(moon)
    assert moon.elements["perijove_height_km"] == pytest.approx(8e6 - 71492)
    assert {"apojove_height_km", "period_s"} <= moon.sigmas.keys()
    corbit.write_orbits([moon.at(EPOCH + 9)], tmp_path / "moon.json")
    assert corbit.read_orbits(tmp_path / "moon.json") == [moon.at(EPOCH + 9)]


def test_it_is_seen_where_the_same_body_is_when_followed_about_the_sun(moon):
    sky = predict.ephemeris([moon, about_the_sun(moon)], EPOCH + np.array([3.0, 100.0]), "568")
    for column in set(sky.columns) - {"magnitude", "offset_east_arcsec", "offset_north_arcsec"}:
        own, other = getattr(sky, column)
        np.testing.assert_allclose(own, other, rtol=1e-3 if "sigma" in column or "radius" in column else 1e-6)


def test_its_offsets_from_the_planet(moon):
    times = EPOCH + np.array([3.0, 100.0])
    sky = predict.ephemeris([moon, about_the_sun(moon)], times, "568")
    # The light that left the planet then, at the time that its own distance gives.
    earth, delay = body_states("earth", times)[:, :3], 0
    for _ in range(3):
        sight = body_states("jupiter", times - delay)[:, :3] - earth
        delay = np.linalg.norm(sight, axis=1) / 173.1446
    seen = moon.ephemeris(times)
    want = np.array(erfa.tpxes(*np.radians([seen.ra_deg, seen.dec_deg]), *erfa.c2s(sight))) / erfa.DAS2R
    np.testing.assert_allclose([sky.offset_east_arcsec[0], sky.offset_north_arcsec[0]], want, atol=0.02)
    assert np.isnan(sky.offset_east_arcsec[1]).all()


def test_its_approaches(moon):
    own, other = moon.close_approaches(EPOCH, EPOCH + 400), about_the_sun(moon).close_approaches(EPOCH, EPOCH + 400)
    assert [each.body for each in own] == ["jupiter"] * 2
    for name in ("distance_km", "sigma_distance_km", "sigma_time_s"):
        assert [getattr(each, name) for each in own] == pytest.approx([getattr(each, name) for each in other], rel=1e-3)


def test_its_plots(moon, tmp_path):
    pytest.importorskip("matplotlib")
    assert corbit.plot.orbit(moon).axes[0].get_ylabel() == "y (km)"
    assert corbit.plot.sky_track(moon.ephemeris(EPOCH + np.arange(30.0))).axes[0].lines
