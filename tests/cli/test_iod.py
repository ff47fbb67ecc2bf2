import re

import numpy as np
import pytest
from iod_skies import observe

from corbit import Site, Time, dynamics, frames, twobody
from corbit._base.constants import C_KM_S, GM_EARTH_KM3_S2, GM_SUN

EPOCH = Time(2461060.5, scale="tdb")
ASTEROID = (2.7, 0.15, *np.radians([11, 80, 20, 25]))  # a, e, i, node, peri, M
COMET = (1.3, 1.0, *np.radians([70, 110, 20]), -20.0)  # q, e, i, node, peri, t - T


def typed_rows(path, times, sky):
    rows = zip(times.to("utc").iso(6), np.degrees(sky.ra) % 360, np.degrees(sky.dec), strict=True)
    path.write_text("".join(f"{time} {ra:.10f} {dec:+.10f}\n" for time, ra, dec in rows))
    return path


@pytest.fixture
def typed(tmp_path):
    def write(days, elements=ASTEROID, form="keplerian"):
        days = np.array(days, float)
        times = EPOCH + days
        state = frames.transform(twobody.to_state(elements, GM_SUN, form=form), "ecliptic", "equatorial")
        earth = dynamics.body_states("earth", times) - dynamics.body_states("sun", times)
        return typed_rows(tmp_path / "rows.txt", times, observe(state, days, earth[:, :3]))

    return write


def values(out, names):
    orbit = out[out.index("\nOrbit") :]
    return [float(re.search(rf"^  {name} +(\S+)", orbit, re.M)[1]) for name in names.split()]


def used(out):
    return [int(line.split()[0]) for line in out.splitlines()[2:5]]


def test_three_typed_rows_are_enough(run_cli, typed):
    path = typed([0, 10, 21])
    status, out, err = run_cli("iod", path)
    assert (status, err) == (0, "") and "the geocenter is assumed" in out and "UNRELIABLE" not in out
    assert values(out, "a e i node peri M") == pytest.approx([2.7, 0.15, 11, 80, 20, 25], abs=1e-4)
    _, out, _ = run_cli("iod", path, "--epoch", "2461160.5")
    assert values(out, "M") == pytest.approx([25 + 100 * np.degrees(GM_SUN**0.5 / 2.7**1.5)], abs=1e-4)
    assert "geocenter" not in run_cli("iod", path, "--site", "568")[1]


def test_olbers_gives_q_and_t_and_says_when_no_parabola_fits(run_cli, typed):
    status, out, _ = run_cli("iod", typed([0, 3, 7], COMET, "cometary"), "--method", "olbers")
    assert status == 0 and "JD 2461080.500000 TDB" in out and "UNRELIABLE" not in out
    assert values(out, "q e i node peri") == pytest.approx([1.3, 1, 70, 110, 20], abs=1e-5)
    assert "no parabola comes near" in run_cli("iod", typed([0, 20, 40]), "--method", "olbers")[1]


def test_further_observations_decide_between_two_orbits(run_cli, typed):
    inner = (1.6, 0.2, *np.radians([11, 80, 120, 25]))
    assert "Only a fourth observation" in run_cli("iod", typed([0, 5, 11], inner))[1]
    _, out, _ = run_cli("iod", typed([0, 5, 11, 20], inner), "--use", "3,1,2")
    assert used(out) == [1, 2, 3] and "Orbit 2 of 2" in out and 'further observation by 0.00"' in out
    assert values(out, "a") == pytest.approx([1.6], abs=1e-4)


def test_a_well_spaced_triplet_is_chosen_from_a_long_unsorted_arc(run_cli, typed):
    _, out, _ = run_cli("iod", typed([-900.01, -900.02, -900.03, 40, 0, 1, 19, 39, -700]))
    assert used(out) == [5, 7, 4]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("gauss", ["tau1", "D = ", "P = ", "Q = ", "C = ", "observer's own", "eta", "controls"]),
        ("olbers", ["Legendre"]),
    ],
)
def test_explain_and_plot(run_cli, typed, tmp_path, method, words):
    pytest.importorskip("matplotlib")
    picture = tmp_path / "roots.png"
    status, out, _ = run_cli("iod", typed([0, 10, 21]), "--method", method, "--explain", "--plot", picture)
    assert status == 0 and all(word in out for word in words)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_satellite(run_cli, tmp_path):
    seconds = np.array([0.0, 600, 1300])
    times = EPOCH + seconds / 86400
    station = Site(10, 20).geocentric_states(times)[:, :3]
    longitude = np.arctan2(station[0, 1], station[0, 0])
    state = twobody.to_state((20000, 0.1, 0.9, longitude, 0.1, 0.2), GM_EARTH_KM3_S2, form="keplerian")
    path = typed_rows(tmp_path / "pass.txt", times, observe(state, seconds, station, GM_EARTH_KM3_S2, C_KM_S))
    status, out, _ = run_cli("iod", path, "--center", "earth", "--site", "10,20,0", "--no-aberration")
    assert status == 0 and values(out, "a e i") == pytest.approx([20000, 0.1, np.degrees(0.9)], rel=1e-5)

    # A launch's designation is enough to show that the orbit is about the Earth.
    named, rows = tmp_path / "named.csv", path.read_text().splitlines()
    named.write_text("name,time,ra_deg,dec_deg\n" + "".join(f"2026-001A,{','.join(row.split())}\n" for row in rows))
    _, out, _ = run_cli("iod", named, "--site", "10,20,0", "--no-aberration")
    assert values(out, "a e") == pytest.approx([20000, 0.1], rel=1e-5)


@pytest.mark.parametrize("last", ["+10 00 00.0", "+10 00 00.1"])
def test_a_great_circle_to_the_last_digit_is_refused(run_cli, tmp_path, last):
    path = tmp_path / "straight.txt"
    rows = ["10 00 00.00 +10 00 00.0", "10 00 01.00 +10 00 00.0", f"10 00 02.00 {last}"]
    path.write_text("".join(f"2026-01-0{day} {row}\n" for day, row in enumerate(rows, 1)))
    status, out, err = run_cli("iod", path)
    assert status == 1 and "great circle" in err and "Orbit" not in out


def test_a_nearly_straight_path_is_marked(run_cli, typed):
    status, out, _ = run_cli("iod", typed([0, 0.2, 0.4]))
    assert status == 0 and "UNRELIABLE" in out


def test_too_few_times(run_cli, typed):
    status, out, err = run_cli("iod", typed([0, 0, 5]))
    assert (status, out) == (1, "") and "three different times" in err


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--use", "1,2", "three different numbers"),
        ("--use", "1,2,2", "three different numbers"),
        ("--use", "a,b,c", "three different numbers"),
        ("--use", "", "three different numbers"),
        ("--use", "0,1,2", "no observation 0"),
        ("--use", "1,2,5", "no observation 5"),
        ("--use", "1,3,4", "same time"),
        ("--epoch", "soon", "soon"),
    ],
)
def test_bad_usage(run_cli, typed, option, value, cause):
    status, out, err = run_cli("iod", typed([0, 10, 21, 21]), option, value)
    assert (status, out) == (2, "") and cause in err


def test_a_real_comet(run_cli, data):
    status, out, _ = run_cli("iod", data / "astrometry" / "c2020h3-wierzchos.obs", "--method", "olbers")
    assert status == 0 and values(out, "q i") == pytest.approx([2.30, 62.5], rel=0.02)
