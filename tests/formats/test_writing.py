import csv
import gzip
import io
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from observation_samples import CSV, MPC80, RECORD, SPACECRAFT, assert_same, read, written

import corbit
from corbit import InputError, Observations, Time

FORMATS = ("mpc80", "psv", "xml", "csv")


def named(names):
    return Observations(["2026-01-05"] * len(names), name=names, ra_deg=10, dec_deg=20, site="500")


@pytest.mark.parametrize("format", FORMATS)
def test_round_trip(format):
    text, messages = written(read(MPC80, extras=True), format)
    assert_same(read(text, strict=True), read(MPC80))
    assert messages == (["CSV cannot hold the header, which was left out"] if format == "csv" else [])


@pytest.mark.parametrize("format", ["mpc80", "psv", "xml"])
def test_records_and_their_header_come_back_letter_for_letter(format):
    coarse = RECORD[:15] + "1938 11 28.972   04 50.1     -00 48      " + RECORD[56:]
    header = "COD 024\nCON An observer, An institute\nOBS One, Two\nMEA Two\n"
    header += "TEL 0.5-m f/4 reflector + CCD\nACK hello\nCOM simulated\n"
    text = f"{header}{RECORD}\n{coarse}\n{SPACECRAFT}"
    between = written(read(text, extras=True), format)[0]
    assert written(read(between, extras=True), "mpc80") == (text, [])


def test_random_positions_survive_to_the_last_digit():
    generator = np.random.default_rng(1)
    obs = Observations(
        Time(2440000.5, [0.9999999, *generator.uniform(0, 2e4, 499)], scale="utc"),
        ra_deg=[359.99999999999, *generator.uniform(0, 360, 499)],
        dec_deg=[-1e-9, *generator.uniform(-90, 90, 499)],
        observer_km=generator.normal(size=(500, 3)) * 10 ** generator.uniform(3, 10, (500, 1)),
        name="1",
        site="250",
    )
    for format, arcsec, seconds in (("mpc80", 0.0075, 0.0432), ("psv", 2e-6, 1e-6), ("csv", 1e-9, 1e-6)):
        text, messages = written(obs, format)
        back = read(text, strict=True)
        assert abs((back.ra_deg - obs.ra_deg + 180) % 360 - 180).max() * 3600 <= arcsec
        assert abs(back.dec_deg - obs.dec_deg).max() * 3600 <= arcsec
        assert abs(back.time - obs.time).max() * 86400 <= seconds
        assert (abs(back.observer_km - obs.observer_km).max(1) <= 2e-7 * abs(obs.observer_km).max(1)).all()
        assert len(messages) == 2 * (format == "mpc80")
        assert format != "mpc80" or {len(line) for line in text.splitlines()} == {80}


def test_what_a_format_cannot_hold_is_told():
    obs = Observations.concatenate([read(CSV), read("time,az,el\n2026-01-05,1,2")])
    told = " ".join(written(obs, "mpc80")[1])
    assert all(words in told for words in ("rmsRA, rmsDec", "azimuth and elevation, so 1 row", "rounded"))
    assert_same(read(written(obs, "csv")[0]), obs)
    with pytest.raises(InputError, match="cannot hold any of these rows"):
        written(obs[3], "xml")


def test_other_fields_are_carried_over_in_the_order_of_the_standard():
    obs = read("trkSub|remarks|ra|dec|obsTime|stn|logSNR|mine\nx|a < b|1|2|2026-01-05|500|1.20|y", extras=True)
    text, messages = written(obs, "xml")
    fields = {field.tag: field.text for field in ElementTree.fromstring(text)[0]}
    assert list(fields) == ["trkSub", "mode", "stn", "obsTime", "ra", "dec", "astCat", "logSNR", "remarks"]
    assert (fields["logSNR"], fields["remarks"]) == ("1.20", "a < b")
    assert messages == ["ADES cannot hold mine, which was left out"]
    assert read(written(obs, "csv")[0], extras=True).extras["mine"][0] == "y"


@pytest.mark.parametrize("format", FORMATS)
def test_objects_stay_apart_and_names_stay_text(format):
    names = [
        "a long name 1",
        "a long name 2",
        "alongna",
        "",
        "=1+1",
        "#1",
        "<b>&|",
        "x\x1b[2J",
        "K26A01B!",
        "a;=1",
        "73P-C",
    ]
    text, messages = written(named(names), format)
    assert len(read(text, strict=True).objects()) == len(names) and "\x1b" not in text
    if format == "csv":
        assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(text)) for cell in row)
        assert read(text).name.tolist()[:7] == names[:7]
    else:
        assert any("cannot hold the name" in message for message in messages)


def test_convert_command(run_cli, tmp_path, monkeypatch):
    (source := tmp_path / "a.txt").write_text(f"{MPC80}rubbish\n")
    status, out, err = run_cli("convert", source, "-o", tmp_path / "b.xml.gz")
    assert (status, out) == (0, "") and err.count("\n") == 1 and "a.txt, line 13" in err
    assert gzip.decompress((tmp_path / "b.xml.gz").read_bytes()).startswith(b"<?xml")
    assert_same(corbit.read_observations(tmp_path / "b.xml.gz"), read(MPC80))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CSV.encode("utf-16"))))
    assert_same(read(run_cli("convert", "-", "--format", "psv")[1]), read(CSV))
    for words, cause in (
        ([source, "--strict", "--format", "csv"], "line 13"),
        ([source], "--format"),
        ([source, "--format", "mpcorb"], "corbit fit"),
        ([tmp_path / "missing", "--format", "csv"], "No such file"),
        ([], "name a file"),
    ):
        status, out, err = run_cli("convert", *words)
        assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_many_bad_lines_are_summed_up(run_cli, tmp_path):
    (source := tmp_path / "a").write_text(f"{RECORD}\n" + f"{RECORD.replace('12 30', '-2 30')}\n" * 500 + "x\x1b\n")
    first, _, total = run_cli("convert", source, "--format", "csv")[2].splitlines()
    assert "line 2" in first and "499 more like it" in first and "501 lines in all" in total


def test_convert_orbits(run_cli, tmp_path):
    orbit = corbit.Orbit([2.0, 0, 0, 0, 0.012, 0.002], Time(2461000.5, scale="tt"), name="2026 AB1")
    corbit.write_orbits(orbit, tmp_path / "a.json")
    status, out, _ = run_cli("convert", tmp_path / "a.json", "--format", "mpcorb")
    assert status == 0 and out.startswith("K26A01B")
    assert run_cli("convert", tmp_path / "a.json", "--format", "psv")[0] == 2
