import numpy as np
import pytest

from corbit import InputError, Orbit, Time, plot, predict, write_orbits
from corbit.predict import Family

EPOCH = Time.parse("2026-01-01")
TIMES = EPOCH + np.arange(0, 200, 20)
ASTEROID = Orbit.from_elements(EPOCH, a=2.5, e=0.3, i=12, node=80, peri=200, M=40, name=r"$\broken{$")
COMET = Orbit.from_elements(EPOCH, q=1, e=1.5, i=170, node=80, peri=200, M=1)
SATELLITE = Orbit.from_elements(EPOCH, a=26000, e=0.7, i=63, node=80, peri=270, M=1, center="earth")


def line_named(figure, start):
    return next(line for line in figure.axes[0].lines if line.get_label().startswith(start))


def test_a_track_is_whole_across_zero_hours_with_east_to_the_left():
    seen = ASTEROID.ephemeris(TIMES)
    assert np.diff(seen.ra_deg).min() < -300
    figure = plot.sky_track(seen)
    ra, dec = figure.axes[0].lines[0].get_data()
    assert np.abs(np.diff(ra)).max() < 1 and figure.axes[0].xaxis_inverted()
    assert (ra[-1] % 360, dec[-1]) == pytest.approx((seen.ra_deg[-1], seen.dec_deg[-1]))


def test_an_ellipse_has_its_stated_size_and_direction():
    seen = ASTEROID.replace(covariance=np.diag([1e-10, 1e-12, 1e-12, 0, 0, 0])).ephemeris(TIMES[:2])
    line = line_named(plot.sky_track(seen), "3")
    factor = int(line.get_label().split()[-2].replace(",", ""))
    ra, dec = line.get_data()
    east = ((ra - seen.ra_deg[0] + 180) % 360 - 180) * np.cos(np.radians(seen.dec_deg[0]))
    offsets = 3600 * (dec - seen.dec_deg[0] + 1j * east)
    assert abs(offsets[0]) == pytest.approx(3 * factor * seen.sigma_major_arcsec[0], rel=0.01)
    assert np.degrees(np.angle(offsets[0])) % 180 == pytest.approx(seen.sigma_angle_deg[0], abs=0.5)


def test_the_object_is_drawn_at_its_ecliptic_place():
    figure = plot.orbit(COMET, time=TIMES[2])
    x, y, z = COMET.states(TIMES[2])[:3]
    tilt = np.radians(23.43929)
    assert line_named(figure, "object").get_xydata()[0] == pytest.approx([x, y * np.cos(tilt) + z * np.sin(tilt)])


def test_awkward_cases_are_saved(tmp_path):
    vague = ASTEROID.replace(family=Family([ASTEROID.state, 1.01 * ASTEROID.state]))
    plot.sky_track(predict.ephemeris([vague, COMET], EPOCH), tmp_path / "0.svg")
    plot.sky_track(SATELLITE.ephemeris(EPOCH + np.linspace(0, 1, 30), "568"), tmp_path / "1.svg")
    plot.orbit(SATELLITE, tmp_path / "2.svg")
    plot.orbit([vague, COMET], tmp_path / "3.svg")
    assert [b"<svg" in path.read_bytes() for path in tmp_path.iterdir()] == [True] * 4
    with pytest.raises(InputError, match="cannot share"):
        plot.orbit([COMET, SATELLITE])
    with pytest.raises(InputError, match="from 1 to 6"):
        plot.orbit([COMET] * 7)


def test_the_command_saves_both(run_cli, tmp_path):
    write_orbits(ASTEROID, tmp_path / "a.json")
    plots = ("--plot", tmp_path / "sky.png", "--plot-orbit", tmp_path / "orbit.pdf")
    assert run_cli("ephem", tmp_path / "a.json", "--start", "2026-01-01", *plots)[0] == 0
    assert (plots[1].read_bytes()[:4], plots[3].read_bytes()[:4]) == (b"\x89PNG", b"%PDF")
