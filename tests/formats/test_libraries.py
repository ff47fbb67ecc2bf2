"""The tables that a library reads: FITS, VOTable, IPAC, ECSV, Parquet and .xlsx."""

import datetime as dt
import io
import sys
import zipfile

import numpy as np
import orbit_samples
import pytest
from library_samples import FORMATS, fuzz, saved
from observation_samples import CSV, assert_same, read

import corbit
from corbit import InputError

pytest.importorskip("pyarrow")
openpyxl = pytest.importorskip("openpyxl")
PRECISIONS = ["precision_ra_arcsec", "precision_dec_arcsec"]


@pytest.mark.parametrize("format", FORMATS)
def test_observations_and_orbits_are_read_as_from_csv(format, tmp_path):
    assert_same(read(saved(CSV, format), strict=True), read(CSV), but=PRECISIONS)
    (path := tmp_path / "orbits").write_bytes(saved(orbit_samples.SAME_ORBIT["textbook"], format))
    corbit.formats.convert(path, tmp_path / "orbits.json")
    assert corbit.read_orbits(tmp_path / "orbits.json")[0].state == pytest.approx(orbit_samples.ORBIT.state, abs=1e-9)


@pytest.mark.parametrize("format", ["fits", "ecsv", "votable"])
def test_units_and_time_scales_are_heeded(format, tmp_path):
    from astropy import table, time, units

    rows = table.QTable(
        {
            "ra": [0.5] * units.rad,
            "dec": [1.0] * units.deg,
            "raErr": [30.0] * units.mas,
            "decErr": [30.0] * units.mas,
        }
    )
    if format == "votable":
        rows["mjd"] = [61045.25]
    else:
        rows["time"] = time.Time([61045.25], format="mjd", scale="tai")
    rows.write(tmp_path / "a", format={"ecsv": "ascii.ecsv"}.get(format, format))
    content = (
        (tmp_path / "a")
        .read_bytes()
        .replace(b"<RESOURCE", b'<TIMESYS ID="t" timescale="TAI" refposition="TOPOCENTER"/><RESOURCE')
    )
    found = read(content)
    assert found.time.iso()[0] == "2026-01-05T05:59:23.000"
    assert [found.ra_deg[0], found.dec_deg[0], found.rms_ra_arcsec[0]] == pytest.approx([np.degrees(0.5), 1, 0.03])


def test_a_workbook_as_people_keep_it():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the night"])
    for title in ("one", "two"):
        sheet = book.create_sheet(title)
        sheet.append(["My comet"])
        sheet.append([])
        sheet.append(["Date", "UT", "RA", "Dec", "Site"])
        sheet.append(
            [dt.datetime(2026, 1, 5), dt.time(6, 0, 1), dt.time(12, 30, 45, 600_000), dt.timedelta(hours=36.5), 24]
        )
    book.save(file := io.BytesIO())
    rows = read(file.getvalue(), strict=True)
    assert (rows.time.iso()[0], rows.site[0], rows.line.tolist()) == ("2026-01-05T06:00:01.000", "024", [4, 4])
    assert [rows.ra_deg[1], rows.dec_deg[1]] == pytest.approx([187.69, 36.5]) and rows.file[1] == "input, sheet 'two'"


@pytest.mark.parametrize(
    ("format", "module", "extra"),
    [("xlsx", "openpyxl", "excel"), ("parquet", "pyarrow.parquet", "parquet"), ("fits", "astropy.table", "tables")],
)
def test_a_missing_library_is_named_by_its_extra(format, module, extra, monkeypatch):
    content = saved(CSV, format)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"corbit\[{extra}\]"):
        read(content)


def with_part(content, name, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member.endswith(name) else old.read(member))
    return file.getvalue()


def test_small_files_that_ask_for_much_are_refused():
    import pyarrow.parquet

    book, votable = saved(CSV, "xlsx"), saved(CSV, "votable")
    pyarrow.parquet.write_table(pyarrow.table({"ra": np.zeros(20_000_000, np.int8)}), zeros := io.BytesIO())
    for content, cause in (
        (with_part(book, "sheet1.xml", lambda part: part + b" " * 20_000_000), "expands more than"),
        (with_part(book, "sheet1.xml", lambda part: b'<!DOCTYPE a [<!ENTITY b "c">]>' + part), "document type"),
        (zeros.getvalue(), "expands more than"),
        (votable.replace(b'datatype="double"', b'datatype="double" arraysize="99999x99999"'), "more cells"),
        (votable.replace(b"<TABLEDATA>", b'<BINARY><STREAM href="other.bin"/></BINARY><TABLEDATA>'), "another file"),
        (
            saved(CSV, "fits")[:6000].replace(b"NAXIS2  =                    3", b"NAXIS2  =         300000000000"),
            "cut short",
        ),
    ):
        with pytest.raises(InputError, match=cause):
            read(content)


@pytest.mark.parametrize("name", ["a.xlsx", "a.PARQUET", "a.fits.gz"])
def test_text_is_never_written_under_a_binary_name(name, tmp_path):
    for format in (None, "csv"):
        with pytest.raises(InputError, match="does not write"):
            corbit.write_observations(read(CSV), tmp_path / name, format=format)
        with pytest.raises(InputError, match="does not write"):
            corbit.write_orbits(orbit_samples.ORBIT, tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())


def test_damaged_files():
    assert 10 < fuzz(seed=1, rounds=150) < 150
