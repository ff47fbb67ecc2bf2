import erfa
import numpy as np
import pytest

from corbit import InputError, frames


def test_worked_perigee():
    perigee = frames.from_orbital([7000 * (1 - 0.2), 0, 0], *np.radians([60, 90, 45]))
    assert perigee == pytest.approx([-1979.899, 3959.798, 3429.286], abs=5e-4)
    ra, dec, distance = frames.to_spherical(perigee)
    assert (np.degrees(ra), np.degrees(dec), distance) == pytest.approx((116.565051, 37.761244, 5600), abs=5e-7)
    assert frames.to_geodetic(perigee)[2] < 0


def test_worked_orbit_pole_and_the_way_back():
    rng = np.random.default_rng(1)
    inclination, node, _ = angles = rng.uniform(0, np.pi, (3, 50))
    pole = np.stack([np.sin(node) * np.sin(inclination), -np.cos(node) * np.sin(inclination), np.cos(inclination)], -1)
    assert frames.from_orbital([0, 0, 1], *angles) == pytest.approx(pole, abs=1e-15)
    states = rng.normal(size=(50, 6))
    turned = frames.from_orbital(states, *angles)
    assert np.array_equal(turned[:, 3:], frames.from_orbital(states[:, 3:], *angles))
    assert frames.to_orbital(turned, *angles) == pytest.approx(states, abs=1e-14)


@pytest.mark.parametrize("azimuth", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_spherical_coordinates_and_rates_agree_with_erfa(azimuth, scale):
    states = np.random.default_rng(2).normal(size=(200, 6))
    expected = np.stack(erfa.pv2s(states.view(erfa.dt_pv)[:, 0]), -1)
    expected[:, 0] %= 2 * np.pi
    given = scale * (states[:, [1, 0, 2, 4, 3, 5]] if azimuth else states)
    found = frames.to_spherical(given, azimuth=azimuth)
    assert found / [1, 1, scale, 1, 1, scale] == pytest.approx(expected, rel=1e-13, abs=1e-14)
    assert np.array_equal(frames.to_spherical(given[:, :3], azimuth=azimuth), found[:, :3])
    assert np.abs(frames.from_spherical(found, azimuth=azimuth) - given).max() < 1e-14 * scale


def test_spherical_edges():
    assert frames.to_spherical([-0.0, 0, -2]).tolist() == [0, -np.pi / 2, 2]
    assert frames.to_spherical([0, 0, 0]).tolist() == [0, 0, 0]
    assert frames.to_spherical([1, -1e-300, 0])[0] == 0
    assert frames.to_spherical([0, 0, -2, 0, 0, 1]).tolist() == [0, -np.pi / 2, 2, 0, 0, -1]
    with pytest.raises(InputError):
        frames.to_spherical([0, 0, 1, 1, 0, 0])


@pytest.mark.parametrize("row", [[0, 2, 1], [0, 0, -1], [np.inf, 0, 1]])
def test_impossible_spherical_rows_are_refused(row):
    with pytest.raises(InputError):
        frames.from_spherical(row)


@pytest.mark.parametrize("flattening", [0, 1 / 298.257223563, 0.098, 0.6])
def test_geodetic_coordinates_invert_erfa_at_any_height(flattening):
    body = frames.Body(pole_ra_deg=0, pole_dec_deg=0, rotation_deg_day=0, radius_km=1, flattening=flattening)
    rng = np.random.default_rng(3)
    lat = np.append(rng.uniform(-np.pi / 2, np.pi / 2, 496), [0, 1e-200, np.pi / 2, -np.pi / 2])
    lon, height = rng.uniform(-np.pi, np.pi, 500), 10 ** rng.uniform(-3, 8, 500) - 0.1
    positions, geodetic = erfa.gd2gce(1.0, flattening, lon, lat, height), np.stack([lat, lon, height], -1)
    assert frames.from_geodetic(geodetic, body=body) == pytest.approx(positions, rel=1e-14, abs=1e-15)
    assert frames.to_geodetic(positions, body=body) == pytest.approx(geodetic, rel=1e-14, abs=1e-14)


def test_geodetic_coordinates_exist_down_to_the_center():
    sizes = [0, 1e-300, 1e-90, 1e-9, 1, 42.69, 42.697672707, 42.7, 3000]
    positions = np.array([(x, 0, -z) for x in sizes for z in sizes])
    assert np.abs(frames.from_geodetic(frames.to_geodetic(positions)) - positions).max() < 1e-10


def test_geodetic_rates_are_derivatives():
    states = np.random.default_rng(4).normal(size=(100, 6)) * [9e4, 9e4, 9e4, 5, 5, 5]
    found = frames.to_geodetic(states, body="saturn")
    after, before = (frames.to_geodetic(states[:, :3] + step * states[:, 3:], body="saturn") for step in (0.05, -0.05))
    assert found[:, 3:] == pytest.approx((after - before) / 0.1, rel=1e-6)
    assert frames.from_geodetic(found, body="saturn") == pytest.approx(states, abs=1e-9)
