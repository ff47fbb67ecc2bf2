import csv
import json

import numpy as np
import pytest

from corbit import Orbit, Site, Time, write_orbits
from corbit.cli._ephem.text import STYLES
from corbit.dynamics import body_states
from corbit.predict import Ephemeris, Family, Magnitudes

EPOCH = Time.parse("2026-01-01", scale="tdb")
TYPED = ["--elements", "a=2.5, e=0.3,i=12 node=80,peri=200,M=40,H=15,name=My rock", "--epoch", "2026-01-01"]
ASTEROID = Orbit.from_elements(
    EPOCH, a=2.5, e=0.3, i=12, node=80, peri=200, M=40, name="(654321) Test", magnitudes=Magnitudes(h=15)
)


@pytest.fixture
def saved(tmp_path):
    earth = body_states("earth", EPOCH) - body_states("sun", EPOCH)
    rock = Orbit(earth + np.array([0.02, 0, 0, -0.008, 0, 0]), EPOCH, name="=rock\x1b", covariance=1e-16 * np.eye(6))
    vague = ASTEROID.replace(name="C/2025 Y9 (Vague)", family=Family([ASTEROID.state, 1.01 * ASTEROID.state]))
    write_orbits([ASTEROID, rock, vague], tmp_path / "orbits.json")
    return tmp_path / "orbits.json"


def test_every_way_to_give_an_orbit_gives_the_librarys_numbers(run_cli, saved):
    expected = ASTEROID.ephemeris(Time.parse("2026-03-01") + np.arange(3) / 4, Site(-30.2, -70.7, 2200))
    state = ["--state", ",".join(map(str, ASTEROID.state)), "--epoch", "2461041.5"]
    for orbit in (TYPED, state, [saved, "--object", "654321"], [saved, "--object", "test"]):
        span = ["--start", "2026-03-01", "--stop", "12h", "--step", "6h"]
        status, out, err = run_cli("ephem", *orbit, "--site", "-30.2,-70.7,2200", *span, "--json")
        rows = [json.loads(line) for line in out.splitlines()]
        assert (status, err, rows[1]["time_utc"]) == (0, "", "2026-03-01T06:00:00.000Z")
        assert list(rows[0]) == ["name", "time_utc", *Ephemeris.COLUMNS[:-2]] and rows[0]["sigma_major_arcsec"] is None
        assert [row["az_deg"] for row in rows] == pytest.approx(expected.az_deg, abs=1e-10)


@pytest.mark.parametrize("name", ["654321", "~08vZ", "(654321)", "TEST", "2025xy99", "K25X99Y"])
def test_an_object_is_picked_from_rows_by_any_of_its_names(run_cli, tmp_path, name):
    write_orbits(
        [ASTEROID.replace(name=other) for other in ("(65432) Tes", ASTEROID.name, "2025 XY99")], tmp_path / "a.mpcorb"
    )
    for width in (202, 160) if name != "TEST" else (202,):
        (tmp_path / "b").write_text("\n".join(row[:width] for row in (tmp_path / "a.mpcorb").read_text().splitlines()))
        (line,) = run_cli("ephem", tmp_path / "b", "--object", name, "--at", "2026-01-01", "--json")[1].splitlines()
        assert ("2025 XY99" if "25" in name else "654321") in json.loads(line)["name"]


def test_the_table(run_cli):
    _, out, _ = run_cli("ephem", *TYPED, "--at", "2026-03-01T00:00:30", "--site", "568")
    seen, words = ASTEROID.ephemeris("2026-03-01T00:00:30", "568"), out.splitlines()[-1].split()
    assert out.startswith("My rock from 568") and words[1] == "00:00:30"
    assert np.array(words[2:5], float) @ [15, 1 / 4, 1 / 240] == pytest.approx(seen.ra_deg, abs=3e-5)
    assert float(words[11]) == pytest.approx(seen.magnitude, abs=0.05)
    assert set(STYLES) == set(Ephemeris.COLUMNS)
    assert STYLES["ra_deg"].text(359.9999999) == "00 00 00.00"
    assert (STYLES["dec_deg"].text(-0.5), STYLES["dec_deg"].text(9.9999999)) == ("-00 30 00.0", "+10 00 00.0")


def test_two_body_is_said_and_differs(run_cli):
    full, conic = (run_cli("ephem", *TYPED, "--at", "2020-01-01", *extra)[1] for extra in ([], ["--two-body"]))
    assert "pull is left out" in conic and "pull is left out" not in full
    assert full.splitlines()[-1] != conic.splitlines()[-1]


def test_a_satellites_table_points_and_ranges(run_cli):
    orbit = ["--center", "earth", "--elements", "a=7000,e=0,i=51,node=0,peri=0,M=0,epoch=2026-01-01"]
    status, out, _ = run_cli("ephem", *orbit, "--site", "52,4", "--start", "2026-01-01")
    assert status == 0 and " ".join(out.splitlines()[3].split()) == "Time Az El Range Rate RA Dec Lat Lon Height"
    assert out.splitlines()[-1].startswith("2026-01-01 00:10")


def test_an_impact_ends_one_objects_rows_with_a_warning(run_cli, saved, tmp_path):
    status, _, err = run_cli("ephem", saved, "--start", "2026-01-01", "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert status == 1 and "rock\\x1b hits the Earth at 2026-01-03" in err
    assert [row["name"] for row in rows] == [ASTEROID.name] * 11 + ["'=rock\\x1b"] * 3 + ["C/2025 Y9 (Vague)"] * 11
    assert float(rows[-1]["radius95_arcsec"]) > 10


def test_pieces_join_without_a_seam(run_cli, saved, monkeypatch):
    words = ("ephem", saved, "--start", "2026-01-01", "--step", "1h", "--site", "568", "--columns", "all")
    whole = run_cli(*words)
    monkeypatch.setattr("corbit.cli._ephem._ROWS_AT_ONCE", 4)
    assert run_cli(*words) == whole


def test_lists_of_times_filters_and_leap_seconds(run_cli, tmp_path):
    (tmp_path / "times").write_text("# tonight\n2026-03-01 21:00+02:00\n\nMJD 61100.5\n")
    out = run_cli("ephem", *TYPED, "--times", tmp_path / "times", "--csv", "--columns", "r_au")[1]
    assert [line.split(",")[1][:16] for line in out.splitlines()[1:]] == ["2026-03-01T19:00", "2026-03-01T12:00"]
    span = ["--start", "2016-12-31", "--stop", "2017-01-02", "--step", "1h", "--site", "0,0", "--json"]
    rows = [json.loads(line) for line in run_cli("ephem", *TYPED, *span)[1].splitlines()]
    assert len(rows) == 49 and all(row["time_utc"].endswith(":00:00.000Z") for row in rows)
    kept = run_cli("ephem", *TYPED, *span, "--min-elevation", "10", "--max-sun-elevation", "-5")[1].splitlines()
    assert 0 < len(kept) == sum(row["el_deg"] >= 10 and row["sun_el_deg"] <= -5 for row in rows)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--step", "0"], "--step"),
        (["--step", "-1d"], "--step"),
        (["--step", "1 month"], "--step"),
        (["--start", "2026-02-30"], "--start"),
        (["--start", "2026-02-01", "--stop", "2026-01-01"], "before the start"),
        (["--start", "3026-01-01"], "2650"),
        (["--stop", "100y", "--step", "1s"], "limit of 5,000,000"),
        (["--at", "2026-01-01", "--step", "1d"], "take the place"),
        (["--site", "91,0,0"], "latitude"),
        (["--site", "C51"], "no fixed place"),
        (["--site", "1,2,3,4"], "LAT,LON"),
        (["--columns", "ra"], "ra_deg"),
        (["--min-elevation", "10"], "needs --site"),
        (["--object", "Ceres"], "is named 'Ceres'"),
        (["--plot", "track.doc"], ".png"),
        (["--state", "1,2,3"], "in one way"),
        (["--elements", "a=2,e=1.5,i=0,node=0,peri=0,M=0"], "impossible"),
        (["--elements", "a=2,e=0.5,i=0,node=0,peri=0,M=0,foo=1"], "'foo' is not an element"),
        (["--elements", "a=2,q=1.5,e=0.5,i=0,node=0,peri=0,M=0"], "disagree"),
        (["--elements", "2,0.5"], "write them as"),
    ],
)
def test_refusals_are_one_clear_line(run_cli, words, message):
    status, out, err = run_cli("ephem", *TYPED, *words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_approaches_in_each_format(run_cli, saved):
    words = ("approaches", saved, "--start", "2026-01-01", "--stop", "1y")
    status, out, _ = run_cli(*words)
    assert status == 0 and "IMPACT" in out and "No close approach" in out and "\x1b" not in out
    first, rock, _ = map(json.loads, run_cli(*words, "--json")[1].splitlines())
    assert first["earth_moid_au"] == ASTEROID.earth_moid_au
    assert first["next_perihelion"]["distance_au"] == pytest.approx(1.75, abs=0.02)
    assert rock["next_perihelion"] is None and rock["approaches"][-1]["impact"]
    rows = list(csv.DictReader(run_cli(*words, "--csv", "--bodies", "earth")[1].splitlines()))
    assert [(row["body"], row["time_tdb"][:10]) for row in rows] == [("earth", "2026-01-03")]
    assert run_cli(*words, "--bodies", "vulcan")[0] == 2
