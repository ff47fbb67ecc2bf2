"""corbit passes, and the other commands' use of TLEs and CCSDS messages."""

import csv
import io
import json

import numpy as np
import pytest
from made_up_satellites import EPOCH, tle, tle_lines

from corbit import Forces, Orbit, Site, Time, write_orbits
from corbit._base.constants import AU_KM
from corbit.predict import passes
from corbit.twobody import to_state

WHERE = ("--site", "-33.9,18.5,10", "--start", EPOCH)
START = Time.parse(EPOCH)


@pytest.fixture
def tle_file(tmp_path):
    (tmp_path / "sat.tle").write_text("\n".join(["=MADE UP", *tle_lines()]))
    return tmp_path / "sat.tle"


def test_every_format_lists_the_same_passes(run_cli, tle_file):
    expected = passes(tle(), START, START + 3, Site(-33.9, 18.5, 10))
    status, table, warnings = run_cli("passes", tle_file, *WHERE)
    assert (status, warnings) == (0, "")
    assert len(table.splitlines()) == 2 + len(expected)
    assert expected.rise.iso(0)[0][11:] in table.splitlines()[2]
    records = list(map(json.loads, run_cli("passes", tle_file, *WHERE, "--json")[1].splitlines()))
    rows = list(csv.DictReader(io.StringIO(run_cli("passes", tle_file, *WHERE, "--csv")[1])))
    assert [row["set"] for row in rows] == [row["set"] for row in records] == [f"{t}Z" for t in expected.set.iso()]
    assert [record["visible_from"] is not None for record in records] == expected.visible.tolist()
    assert rows[0]["name"] == "'=MADE UP"
    assert len(run_cli("passes", tle_file, *WHERE, "--json", "--visible")[1].splitlines()) == expected.visible.sum()


def test_typed_elements_are_about_the_earth_and_can_be_drawn(run_cli, tmp_path):
    elements = ("--elements", "a=7100,e=0.001,i=98,node=80,peri=0,M=0", "--epoch", EPOCH)
    status, table, _ = run_cli("passes", *elements, *WHERE, "--plot", tmp_path / "passes.png")
    assert (status, table.count("\n") > 8) == (0, True)
    assert (tmp_path / "passes.png").read_bytes().startswith(b"\x89PNG")


def test_messages_name_the_cause(run_cli, tle_file):
    assert "days from the start" in run_cli("passes", tle_file, *WHERE[:3], "2021-06-01")[2]
    status, _, message = run_cli("passes", tle_file, "--site", "C51")
    assert (status, "no fixed place" in message) == (2, True)
    tle_file.write_text("\n".join(tle_lines(n=16.2, drag="20000-2")))
    status, _, message = run_cli("passes", tle_file, *WHERE[:3], "2021-04-10")
    assert (status, "re-enters" in message) == (1, True)


def keywords(text):
    return {key: value.split(" [")[0] for key, _, value in (line.partition(" = ") for line in text.splitlines())}


def test_oem(run_cli, tle_file):
    status, text, _ = run_cli("ephem", tle_file, "--start", EPOCH, "--format", "oem")
    head, _, data = text.partition("META_STOP")
    rows = [line.split() for line in data.strip().splitlines()]
    assert (status, len(rows), keywords(head)["REF_FRAME"], keywords(head)["STOP_TIME"]) == (0, 11, "GCRF", rows[-1][0])
    assert np.allclose(np.array(rows)[:, 1:].astype(float), tle().states(START + np.arange(11) / 1440), 0, 1e-5)


@pytest.mark.parametrize("center", ["earth", "sun"])
def test_opm(tmp_path, center):
    root = np.random.default_rng(1).normal(size=(6, 6)) * 1e-6
    state, to_km = (tle().state, np.ones(6))
    if center == "sun":
        state, to_km = [1.0, 0.5, 0.1, -0.01, 0.025, 0.002], np.repeat([AU_KM, AU_KM / 86400], 3)
    forces = Forces(drag_m2_kg=0.01 * (center == "earth"))
    orbit = Orbit(state, EPOCH, center=center, covariance=root @ root.T, name="2021-001A", forces=forces)
    write_orbits(orbit, tmp_path / "orbit.opm")
    found = keywords((tmp_path / "orbit.opm").read_text())
    axes = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    written = np.array([float(found[axis]) for axis in axes])
    assert (found["OBJECT_ID"], found["CENTER_NAME"]) == ("2021-001A", center.upper())
    assert np.allclose(written, orbit.states(Time.parse(found["EPOCH"], scale=found["TIME_SYSTEM"])) * to_km, 1e-9)
    assert float(found["CY_DOT_Z"]) == pytest.approx(orbit.covariance[4, 2] * to_km[4] * to_km[2], rel=1e-4, abs=0)
    assert sum(key.startswith(("CX", "CY", "CZ")) for key in found) == 21
    a, e = float(found["SEMI_MAJOR_AXIS"]), float(found["ECCENTRICITY"])
    angles = [float(found[key]) for key in ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "TRUE_ANOMALY")]
    assert np.allclose(to_state([a * (1 - e), e, *np.radians(angles)], float(found["GM"])), written, 1e-9)
    assert ("USER_DEFINED_DRAG_M2_KG" in found) == (center == "earth")
