"""Every orbit here is made up, but for those that the `data` fixture gives."""

import gzip
import io
import json
import random
import re
import warnings

import numpy as np
import pytest

from corbit import CorbitError, CorbitWarning, Forces, InputError, Orbit, Time, read_orbits, write_orbits
from corbit.formats._orbits.calendar import calendar_date, midnight
from corbit.formats._orbits.input import holds_orbits
from corbit.predict import Family, Magnitudes

EPOCH = Time(2461000.5, scale="tt")
ANGLES = {"i": 12.34567, "node": 80.5, "peri": 359.999999}
ASTEROID = Orbit.from_elements(EPOCH, a=2.5, e=0.3, M=40, **ANGLES, name="(654321) Test", magnitudes=Magnitudes(h=15.2))
COMET = Orbit.from_elements(
    EPOCH,
    q=1.2,
    e=1.0,
    tp_jd_tdb=2461071.49998,
    **ANGLES,
    name="C/2025 Y9 (Test)",
    magnitudes=Magnitudes(m1=7.5, k1=15),
)
# Version 1 of the saved format, which every later corbit must read.
FROZEN = """{"format": "corbit-orbit", "version": 1, "corbit_version": "0.1.0", "name": "Test", "status": "ok",
"epoch_jd_tdb": 2461000.5, "center": "sun", "frame": "ICRF", "units": {"length": "au", "time": "day"},
"parameters": ["x", "y", "z", "vx", "vy", "vz", "a2"], "state": [1.5, 0.0, 0.25, 0.0, 0.015, 0.0],
"covariance": [[1e-12, 0, 0, 0, 0, 0, 0], [0, 1e-12, 0, 0, 0, 0, 0], [0, 0, 1e-12, 0, 0, 0, 0],
 [0, 0, 0, 1e-12, 0, 0, 0], [0, 0, 0, 0, 1e-12, 0, 0], [0, 0, 0, 0, 0, 1e-12, 0], [0, 0, 0, 0, 0, 0, 1e-12]],
"forces": {"planets": true, "asteroids": false, "relativity": true, "oblateness": true, "a1": 0.0, "a2": 1e-9,
 "a3": 0.0, "drag_m2_kg": 0.0, "law": {"alpha": 1.0, "r0": 2.0, "m": 3.0, "n": 4.0, "k": 5.0}, "ephemeris": null},
"magnitudes": {"h": 15.0, "g": 0.2}, "family": {"states": [[1.5, 0.0, 0.25, 0.0, 0.016, 0.0]], "weights": [1.0]}}"""
FROZEN_ORBIT = Orbit(
    [1.5, 0, 0.25, 0, 0.015, 0],
    Time(2461000.5, scale="tdb"),
    covariance=1e-12 * np.eye(7),
    parameters=["x", "y", "z", "vx", "vy", "vz", "a2"],
    forces=Forces(asteroids=False, a2=1e-9, law=(1, 2, 3, 4, 5)),
    name="Test",
    magnitudes=Magnitudes(h=15, g=0.2),
    family=Family([[1.5, 0, 0.25, 0, 0.016, 0]]),
)
OEF = """format  = 'OEF2.0'       ! file format
rectype = 'ML'
refsys  = ECLM J2000
END_OF_HEADER
2025XY99
 KEP 2.5 0.3 12.34567 80.5 359.999999 40.0
 MJD 61000.0 TDT
 MAG 15.2 0.15
"""


def text_of(orbits, format):
    file = io.StringIO()
    write_orbits(orbits, file, format=format)
    return file.getvalue()


def read(text, **options):
    return read_orbits(io.StringIO(text), **options)


def sbdb_reply():
    elements = {"q": "1.750001", "e": ".3", "i": "12.", "om": "80.5", "w": "3", "tp": "2460900.5"}
    return {
        "object": {"fullname": "  (2025 XY99)"},
        "orbit": {
            "epoch": "2461000.5",
            "elements": [{"name": name, "value": value} for name, value in elements.items()],
            "model_pars": [{"name": "A2", "value": "1E-14"}, {"name": "S0", "value": "5"}],
            "covariance": {
                "epoch": "2461000.5",
                "labels": ["e", "q", "tp", "node", "peri", "i", "S0", "A2"],
                "data": np.diag(np.arange(1, 9) ** 2 * 1e-12).astype(str).tolist(),
            },
        },
    }


def test_version_1_is_read_and_written_as_it_was_frozen():
    assert read(FROZEN) == [FROZEN_ORBIT]
    written, frozen = json.loads(text_of(FROZEN_ORBIT, "json")), json.loads(FROZEN)
    assert all(written[key] == frozen[key] for key in frozen.keys() - {"status", "corbit_version"})


def test_saved_orbits_are_read_tolerantly():
    record = json.loads(FROZEN) | {"a_later_key": [1]}
    record["forces"]["a_later_force"] = 0
    record["magnitudes"]["a_later_law"] = 1
    assert read(json.dumps([record, record], indent=2) + "\n\n" + json.dumps(record)) == [FROZEN_ORBIT] * 3
    least = {key: record[key] for key in ("format", "version", "epoch_jd_tdb", "state")}
    assert read(json.dumps(least)) == [Orbit(FROZEN_ORBIT.state, FROZEN_ORBIT.epoch)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2 .* upgrade corbit"),
        ({"forces": {"solar_sail": 1.0}}, "solar_sail.* upgrade corbit"),
        ({"frame": "ecliptic"}, "frame must be ICRF"),
        ({"units": {"length": "km", "time": "s"}}, "units must be"),
        ({"status": "failed", "message": "too few"}, "fit of Test failed: too few"),
        ({"state": None}, "no state"),
        ({"forces": {"planets": "no"}}, "impossible planets"),
    ],
)
def test_what_would_change_the_motion_is_refused(change, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read("\n" + json.dumps(json.loads(FROZEN) | change))


def test_a_newer_version_is_refused_even_among_readable_lines():
    with pytest.raises(InputError, match="upgrade corbit"):
        read(FROZEN + "\n" + FROZEN.replace('"version": 1', '"version": 2'))


@pytest.mark.parametrize("format", ["json", "csv", "mpcorb", "cometels"])
def test_a_damaged_row_is_reported_and_spoils_no_other(format):
    lines = text_of([ASTEROID] * 3, format).splitlines()
    lines[-2] = lines[-2][:70]
    with pytest.warns(CorbitWarning, match=f"line {len(lines) - 1}: .*skipped"):
        assert len(read("\n".join(lines))) == 2
    with pytest.raises(InputError, match=f"line {len(lines) - 1}"):
        read("\n".join(lines), strict=True)


@pytest.mark.parametrize("column", [3, 30, 45, 65, 75])
@pytest.mark.parametrize("format", ["mpcorb", "cometels"])
def test_a_shifted_row_is_never_misread(format, column):
    row = text_of(ASTEROID, format)
    with pytest.raises(InputError):
        read(row + row[:column] + "1" + row[column:], strict=True)


@pytest.mark.parametrize(
    ("format", "orbit", "tolerance"),
    [("mpcorb", ASTEROID, 1e-6), ("cometels", COMET, 5e-6), ("csv", COMET, 1e-10), ("json", COMET, 1e-10)],
)
def test_round_trips(format, orbit, tolerance, tmp_path):
    path = tmp_path / f"orbits.{format}.gz"
    write_orbits([orbit, orbit.at(EPOCH + 10.3)], path)
    assert holds_orbits(path) and gzip.decompress(path.read_bytes()).isascii()
    for found in read_orbits(path):
        assert (found.name, found.magnitudes) == (orbit.name, orbit.magnitudes)
        assert found.states(EPOCH) == pytest.approx(orbit.state, abs=tolerance)


def test_skyfield_reads_the_rows():
    from skyfield.data import mpc

    row = text_of(ASTEROID, "mpcorb")
    found = mpc.load_mpcorb_dataframe(io.BytesIO(row.encode())).iloc[0]
    assert len(row) == 203 and (found.designation_packed, found.epoch_packed) == ("~08vZ", "K25BL")
    assert (found.semimajor_axis_au, found.argument_of_perihelion_degrees, found.magnitude_H) == (2.5, 0, 15.2)
    assert found.designation == "(654321) Test"
    found = mpc.load_comets_dataframe_slow(io.BytesIO(text_of(COMET, "cometels").encode())).iloc[0]
    assert (found.perihelion_year, found.perihelion_month, found.perihelion_day) == (2026, 1, 31.0)
    assert (found.eccentricity, found.magnitude_g, found.magnitude_k, found.designation) == (1, 7.5, 6, COMET.name)


def test_the_epochs_of_rows_are_tt():
    assert abs(read(text_of(ASTEROID, "mpcorb"))[0].epoch - EPOCH) < 1e-11


def test_catalogue_dates():
    assert midnight(1582, 10, 15) - midnight(1582, 10, 4) == 1
    assert (midnight(-4712, 1, 1), midnight(2000, 1, 1)) == (-0.5, 2451544.5)
    assert all(midnight(*calendar_date(day)) == day - 0.5 for day in range(1_600_000, 2_700_000, 997))
    with pytest.raises(InputError, match="not a date"):
        midnight(2100, 2, 29)


def test_what_a_format_cannot_hold_is_named(tmp_path):
    with pytest.warns(CorbitWarning, match="C/2025 Y9.*use cometels; left out"):
        assert text_of([ASTEROID, COMET], "mpcorb").count("\n") == 1
    with pytest.warns(CorbitWarning, match="cannot hold non-gravitational terms or the families"):
        text_of(FROZEN_ORBIT, "cometels")
    path = tmp_path / "MPCORB.DAT"
    path.write_text("before")
    with pytest.raises(InputError, match="only orbits about the Sun"):
        write_orbits(Orbit([7000, 0, 0, 0, 7.5, 0], EPOCH, center="earth"), path)
    assert path.read_text() == "before"
    with pytest.raises(InputError, match="does not tell the format"):
        write_orbits(ASTEROID, tmp_path / "orbit.txt")


def test_csv_keeps_the_motion_and_guards_names():
    orbit = FROZEN_ORBIT.replace(name='=1+1, "é"', family=None)
    text = text_of(orbit, "csv")
    assert "\"'=1+1" in text
    assert read(text) == [orbit.replace(covariance=None, parameters=None)]


@pytest.mark.parametrize(
    "text",
    [
        "name,epoch,e,a,Q,i,om,w,ma\nx,2461000.5,.3,2.5,3.25,12,80,20,40",
        "My orbits\n\nName;Epoch;e;q (au);Incl.;Node;Peri.;M;\n;;;\nx;2025-11-21;0,3;1,75;12;80;20;40;\n",
        "NAME\tEPOCH_MJD\tE\tQ\tI\tNODE\tPERI\tM\tH\r\nx\t61000\t3e-1\t1.75\t12\t80\t20\t40\tNA",
    ],
)
def test_other_peoples_tables(text):
    expected = Orbit.from_elements("2025-11-21", a=2.5, e=0.3, i=12, node=80, peri=20, M=40)
    (found,) = read(text)
    assert (found.name, found.epoch) == ("x", expected.epoch)
    assert found.state == pytest.approx(expected.state, abs=1e-14)


def test_a_number_that_may_be_a_spreadsheets_date_is_not_taken_for_an_mjd():
    table = "epoch,a,e,i,node,peri,M\n{},2.5,0.3,12,80,20,40"
    with pytest.raises(InputError, match="call it epoch_mjd"):
        read(table.format(45982))
    for spelling in ("21 Nov 2025", "21/11/2025", "MJD 61000", '"2,461,000.5"', '"2461000,5"'):
        assert read(table.format(spelling))[0].epoch.jd == 2461000.5
    with pytest.raises(InputError):
        read(table.format("01/02/2025"))


def test_an_sbdb_reply_gives_its_sigmas_and_owns_up_to_missing_forces():
    with pytest.warns(CorbitWarning, match="2025 XY99: corbit has no force for S0"):
        (orbit,) = read(json.dumps(sbdb_reply()))
    found = [orbit.sigmas[key] for key in ("e", "q", "tp_jd_tdb", "node", "peri", "i", "a2")]
    assert found == pytest.approx(np.array([1, 2, 3, 4, 5, 6, 8]) * 1e-6)
    assert orbit.forces == Forces(a2=1e-14)


def test_oef():
    (orbit,) = read(OEF)
    assert orbit.name == "2025 XY99" and orbit.state == pytest.approx(ASTEROID.state, abs=1e-14)
    with pytest.raises(InputError, match="line 3: corbit reads OEF"):
        read(OEF.replace("J2000", "B1950"))


@pytest.mark.parametrize("text", ["", "\n", "hello", "{}", "[1]", "[" * 100_000, '{"orbit": 3}', "a,b\n1,2"])
def test_other_files_are_refused(text):
    with pytest.raises(InputError):
        read(text)


def test_damage_never_gives_another_kind_of_error():
    generator = random.Random(0)
    samples = [
        FROZEN,
        OEF,
        json.dumps(sbdb_reply()),
        *(text_of(ASTEROID, key) for key in ("csv", "mpcorb", "cometels")),
    ]
    junk = ["", "0", "-1", "1e308", "1e-308", "null", "[]", "[[]]", "{}", '""', "true", "NaN", "9" * 400, "é", '"']
    for text in samples:
        words = list(re.finditer(r'"[^"]*"|[\w.+-]+', text))
        for _ in range(150):
            word = generator.choice(words)
            damaged = text[: word.start()] + generator.choice(junk).rjust(len(word[0])) + text[word.end() :]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", CorbitWarning)
                try:
                    assert all(np.isfinite(orbit.state).all() and str(orbit) for orbit in read(damaged))
                except CorbitError as error:
                    assert str(error).startswith("input")


def test_the_published_catalogues_are_read_whole_and_written_back(data):
    for path in sorted((data / "catalogs").glob("[CEM]*")):
        rows = [line for line in path.read_text().splitlines() if len(re.findall(r"\d\.\d", line)) > 5]
        orbits = read_orbits(path, strict=True)
        assert len(orbits) == len(rows)
        if path.name.startswith("MPCORB"):
            for row, again in zip(rows[::20], text_of(orbits[::20], "mpcorb").splitlines(), strict=True):
                assert (again[:7], again[20:26], again[59:79], again[92:103]) == (
                    row[:7],
                    row[20:26],
                    row[59:79],
                    row[92:103],
                )
                assert again[166:194] == row[166:194]
        elif path.name.startswith("CometEls"):
            for row, again in zip(rows, text_of(orbits, "cometels").splitlines(), strict=True):
                # Some rows have fewer digits or no epoch, or give a passage that is not the nearest.
                if " " not in row[28] + row[81] and abs(int(row[14:18]) - int(row[81:85])) < 2:
                    assert again[:158] == row[:158]


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_jpls_moids_and_sigmas_are_reproduced(data):
    names = {"q": "q", "e": "e", "i": "i", "om": "node", "w": "peri", "tp": "tp_jd_tdb", "a": "a"}
    replies = {path: json.loads(path.read_text()).get("orbit") for path in (data / "catalogs/sbdb").iterdir()}
    assert sum(map(bool, replies.values())) > 10
    for path, reply in replies.items():
        if not reply:
            with pytest.raises(InputError, match="not found"):
                read_orbits(path)
            continue
        (orbit,) = read_orbits(path)
        assert round(orbit.earth_moid_au, len(reply["moid"].partition(".")[2])) == float(reply["moid"])
        for item in reply["elements"]:
            if item["name"] in names:
                assert orbit.sigmas[names[item["name"]]] == pytest.approx(float(item["sigma"]), rel=1e-3)


def test_the_mpcs_cartesian_and_cometary_forms_agree(data):
    for path in (data / "catalogs/mpc_orb").iterdir():
        record = json.loads(path.read_text())
        (orbit,), (other,) = read_orbits(path), read(json.dumps(record | {"CAR": None}))
        assert orbit.state == pytest.approx(other.state, abs=2e-9)
        sigmas = [orbit.sigmas[key] for key in ("q", "e", "i", "node", "peri", "tp_jd_tdb")]
        assert sigmas == pytest.approx(record["COM"]["coefficient_uncertainties"][:6], rel=1e-3)
    (comet,) = read_orbits(data / "catalogs/mpc-webservice-C2012S1.json")
    assert (comet.elements["q"], comet.forces.a1) == pytest.approx((0.0128562, 7.8675e-8))


def test_orbfits_files_agree_with_their_own_remarks_and_with_jpl(data):
    for path in (data / "catalogs/oef").iterdir():
        (orbit,), text = read_orbits(path), path.read_text()
        sigmas = [float(word) for word in re.search(r"! RMS(.*)", text)[1].split()]
        assert orbit.sigmas["a"] == pytest.approx(sigmas[0], rel=1e-4)
        if " KEP" in text:
            assert [orbit.sigmas[key] for key in ("e", "i", "node", "peri", "M")] == pytest.approx(
                sigmas[1:6], rel=1e-3
            )
    orbfit, jpl = read_orbits([data / "catalogs/oef/99942.ke1", data / "catalogs/sbdb/99942_phys.json"])
    assert orbfit.forces.a2 == pytest.approx(jpl.forces.a2, rel=0.01) and orbfit.forces.law == jpl.forces.law
    assert orbfit.states(jpl.epoch) == pytest.approx(jpl.state, abs=3e-8)
