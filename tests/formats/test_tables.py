import json
import re

import erfa
import numpy as np
import pytest
from observation_samples import CSV, MPC80, assert_same, read, written

from corbit import InputError
from corbit.astrometry import Kind


def row(**cells):
    cells = {"obsTime": "2026-01-05T06:00:00Z", "ra": "187.5", "dec": "-0.5"} | cells
    cells = {name: cell for name, cell in cells.items() if cell is not None}
    return "|".join(cells) + "\n" + "|".join(cells.values()) + "\n"


def test_every_field():
    obs = read(CSV)
    assert obs.time.iso()[0] == "2026-01-05T06:00:00.250"
    assert (obs.ra_deg[0], obs.dec_deg[0], obs.rms_ra_arcsec[0], obs.rms_dec_arcsec[0]) == (
        187.69123,
        -0.51251,
        0.25,
        0.125,
    )
    assert (obs.name[0], obs.site.tolist(), obs.band.tolist()) == ("2026 AB1", ["024", "G96", "568"], ["G", "", "V"])
    assert obs.line.tolist() == [2, 3, 4] and np.isnan(obs.mag[1])
    assert obs.precision_dec_arcsec[0] == pytest.approx(0.036)


def test_numbers_are_read_to_the_last_bit():
    values = np.random.default_rng(1).uniform(25, 90, 3000).tolist()
    texts = [f"{value:.{k % 18}f}" for k, value in enumerate(values)]
    obs = read("time,ra,dec,rmsRA\n" + "".join(f"2026-01-05,{text},-{text},{text}\n" for text in texts))
    assert obs.ra_deg.tolist() == (-obs.dec_deg).tolist() == obs.rms_ra_arcsec.tolist() == [float(t) for t in texts]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " | "),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', text),
        str.lower,
        str.upper,
        lambda text: "Night of 2026-01-05, by me\n,,,\n\n" + text.replace("\n", ",,\n") + ",,,,\n",
        lambda text: "# " + text,
        lambda text: text.replace(",024,", ",24,").replace(",568,", ',"=""568""",'),
        lambda text: text.replace(",,,,", ",NaN,n/a,null,None"),
        lambda text: text.replace(",,,,", ",0,0"),
        lambda text: text.replace("187.69123", "1.8769123E+02").replace("0.25,", "2.5e-1,"),
        lambda text: text.replace("provID,obsTime,ra,dec,stn", "Prov ID,Time (UTC),RA [deg],Dec. (J2000),Observatory"),
        lambda text: text.replace("\n", "\n,UTC,deg,deg,,arcsec,arcsec,,\n", 1),
        lambda text: text.replace("G96,,,,\n", "G96,,,,\n" + text.split("\n")[0] + "\n"),
        lambda text: text.replace("band", "band,remarks").replace(",G\n", ',G,"two\nlines, ""quoted"""\n'),
    ],
)
def test_a_table_as_people_save_it(save):
    assert_same(read(save(CSV), strict=True), read(CSV), but=["band"] * (save is str.lower))


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-25 18:00:00", "2026-01-25T20:30:00+02:30", "2026-01-26T01:00:00+0700", "2026/1/25 18:00",
        "2026-01-25.75", "2026 Jan 25.75", "25-Jan-2026 18:00:00", "January 25th, 2026 at 6:00 PM",
        "25/01/2026 18:00:00", "1/25/2026 6:00:00 PM", "25.01.2026 18:00", "20260125T180000Z",
        "Sun, 25 Jan 2026 18:00:00 GMT", "2026-01-25T17:59:60.000Z", "2461066.25", "JD 2461066.25", "MJD 61065.75",
        "61065,75",
    ],
)  # fmt: skip
def test_spellings_of_a_time(text):
    assert read(row(obsTime=text)).time.iso()[0] == "2026-01-25T18:00:00.000"


def test_times_in_several_columns_and_other_scales():
    for columns in (
        {"Date": "2026-01-25", "UT": "18:00:00"},
        {"year": "2026", "month": "1", "day": "25.75"},
        {"year": "2026", "month": "1", "day": "25", "hour": "18", "minute": "0", "second": "0"},
        {"date": "2026-01-24", "time": "2026-01-25T18:00:00"},
        {"date": "2026-01-25", "mjd": "61065.75"},
        {"time_tt": "2026-01-25T18:01:09.184"},
        {"midpointMjdTai": f"{61065.75 + 37 / 86400:.11f}"},
    ):
        assert read(row(obsTime=None, **columns)).time.iso()[0] == "2026-01-25T18:00:00.000"
    assert read(row(), time_scale="tai").time.iso()[0] == "2026-01-05T05:59:23.000"
    assert read(row(obsTime="2016-12-31T23:59:60.5Z")).time.to("tai").iso()[0] == "2017-01-01T00:00:36.500"
    assert read(row(obsTime=None, jd="2461066.250000000001")).time.jd2[0] == pytest.approx(0.75 + 1e-12, abs=1e-15)


def test_day_or_month_first():
    text = row(obsTime="03/04/2026 00:00")
    with pytest.raises(InputError, match=r"line 2: .*03/04/2026.*--date-order"):
        read(text)
    assert read(text, date_order="dmy").time.iso()[0].startswith("2026-04-03")
    assert read(text, date_order="mdy").time.iso()[0].startswith("2026-03-04")
    assert read(text + "03/14/2026 00:00|187.5|1").time.iso()[0].startswith("2026-03-04")


@pytest.mark.parametrize(
    ("ra", "dec"),
    [("12 30 36", "-00 30 36"), ("12:30:36.0", "-0:30.6"), ("12h30m36s", "-0°30'36\""), ("187d39m", "-0.51d")],
)
def test_spellings_of_an_angle(ra, dec):
    obs = read(row(ra=ra, dec=dec))
    assert [obs.ra_deg[0], obs.dec_deg[0]] == pytest.approx([187.65, -0.51])


def test_hours_or_degrees():
    text = "time,ra,dec\n2026-01-05,12.5,1\n"
    with pytest.raises(InputError, match=r"degrees or hours.*--ra-unit"):
        read(text)
    assert read(text, ra_unit="hours").ra_deg[0] == read(text.replace(",ra", ",RA (h)")).ra_deg[0] == 187.5
    assert read(text, ra_unit="deg").ra_deg[0] == read(text.replace("time", "obsTime")).ra_deg[0] == 12.5
    wrapping = "time,ra,dec\n" + "".join(f"2026-01-05,{d}:30:00,1\n" for d in (358, 359, 0))
    with pytest.raises(InputError, match="--ra-unit"):
        read(wrapping)
    assert read(wrapping, ra_unit="deg").ra_deg.tolist() == [358.5, 359.5, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-05T06:00 187.65 -0.51",
        "2026 01 05.25  12 30 36  -00 30 36",
        "2461045.75, 12:30:36, -0.51",
        "Comet, by eye\n2026-01-05 06:00:00\t12 30 36\t-00 30 36\n",
        "# time RA Dec\n2026-01-05 06:00 12 30 36 -00 30 36",
        "mjd RA (deg) Dec (deg)\n61045.25   187.65 -0.51 ",
    ],
)
def test_typed_rows(text):
    obs = read(text, strict=True)
    assert (obs.time.iso()[0], obs.site[0], obs.name[0]) == ("2026-01-05T06:00:00.000", "", "")
    assert [obs.ra_deg[0], obs.dec_deg[0]] == pytest.approx([187.65, -0.51])


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"ra": "-1.5"}, "is negative"),
        ({"ra": "361"}, "not a possible angle"),
        ({"dec": ""}, "dec is missing"),
        ({"dec": "90.1"}, "beyond 90"),
        ({"obsTime": "2026-02-29T00:00:00"}, "not a possible time"),
        ({"obsTime": "2026-01-05T12:00:60.5"}, "not a possible time"),
        ({"obsTime": "46027.25"}, "spreadsheet"),
        ({"obsTime": "1/25/26 6:00"}, "no century"),
        ({"rmsRA": "-1"}, "is negative"),
        ({"rmsRA": "inf"}, "too large"),
        ({"rmsCorr": "1.1"}, "between -1 and 1"),
        ({"pos1": "1", "pos2": "2"}, "lacks one"),
        ({"pos1": "1", "pos2": "2", "pos3": "3"}, "none of ICRF_KM"),
        ({"sys": "ICRF_KM", "ctr": "10", "pos1": "1", "pos2": "2", "pos3": "3"}, "not the Earth"),
        ({"ra": "", "dec": "", "doppler": "5"}, "frequency"),
        ({"ra": "", "dec": ""}, "no measurement"),
    ],
)
def test_a_bad_row_is_skipped_with_its_reason(cells, reason):
    obs = read(row(**cells) + row())
    assert len(obs) == 1 and obs.skipped[0].line == 2 and reason in obs.skipped[0].reason


def test_a_row_of_the_wrong_shape_takes_no_other_with_it():
    lines = CSV.splitlines()
    for bad in ('"' + lines[1], lines[1][:40], "#REF!" + lines[1][8:], lines[1].replace(".", ",")):
        obs = read("\n".join([lines[0], bad, *lines[2:], '"2026 AB1"' + lines[3][8:]]))
        assert obs.line.tolist() == [3, 4, 5] and [entry.line for entry in obs.skipped] == [2]


def test_rows_under_an_unknown_header_are_not_read_by_the_one_before():
    obs = read(row() + "obsTime|ra|foo\n2026-01-05T06:00:00Z|1|2\n")
    assert len(obs) == 1 and "header on line 3" in obs.skipped[0].reason
    with pytest.raises(InputError, match="no column is headed obsTime"):
        read("when,ra,dec\n2026-01-05,187.5,1")
    for text in ("when,x,y\n2026-01-05,100,2", "time bearing height\n2026-01-05 100 2"):
        with pytest.raises(InputError, match="header on line 1"):
            read(text)


def test_columns_beside_the_measurement_change_nothing():
    others = {"az": "10", "alt": "20", "date": "2026-01-04", "flux_2.50": "1"}
    assert_same(read(row(**others), strict=True), read(row()))


def test_an_identifier_decides_the_object():
    rows = ["A,2001 AB", "B,2001 AB", "A,2002 CD", ",2002 CD", ",2003 EF"]
    objects = read("ObjID,provID,obsTime,ra,dec\n" + "".join(f"{r},2026-01-05,1,2\n" for r in rows)).objects()
    assert dict(zip(objects.names, map(len, objects), strict=True)) == {"A": 3, "B": 1, "2003 EF": 1}


def test_observers_with_no_fixed_place():
    x, y, z = erfa.gd2gc(1, np.radians(100), np.radians(-30), 500) / 1000
    fixed = row(sys="ITRF", pos1="100", pos2=str(np.hypot(x, y)), pos3=str(z))
    obs = read(
        fixed + row(sys="wgs84", pos1="100", pos2="-30", pos3="500") + row(sys="ICRF_AU", pos1="1", pos2="0", pos3="0")
    )
    assert obs.observer_geodetic[:2] == pytest.approx(np.array([[-30, 100, 500]] * 2), abs=1e-7)
    assert obs.observer_km[2].tolist() == [149597870.7, 0, 0]


def test_an_occultation_is_the_star_and_an_offset():
    star = {"ra": None, "dec": None, "raStar": "359.9999", "decStar": "80"}
    obs = read(row(**star, deltaRA="3", deltaDec="-4") + row(**star, dist="5", pa=str(np.degrees(np.arctan2(3, -4)))))
    expected = np.degrees(erfa.tpsts(*np.radians([3 / 3600, -4 / 3600, 359.9999, 80])))
    assert np.stack([obs.ra_deg, obs.dec_deg], 1) == pytest.approx(np.array([expected] * 2), abs=1e-12)


def test_a_row_with_several_measurements():
    obs = read("utc,az,el,range (m),rms_range_m,range_rate_km_s\n2026-01-05,-10,20,7e5,5,-1.5\n2026-01-06,,,8e5,,")
    assert obs.kind.tolist() == [Kind.AZEL, Kind.RANGE, Kind.RANGE_RATE, Kind.RANGE]
    assert (obs.az_deg[0], obs.el_deg[0], obs.rms_value[1]) == (350, 20, 0.005)
    assert obs.value[1:].tolist() == [700, -1.5, 800] and np.isnan(obs.ra_deg).all()


def test_radar_in_every_form():
    ades = read(
        "permID|provID|trx|rcv|obsTime|delay|rmsDelay|doppler|rmsDoppler|com|frq\n"
        "99|2026 AB1|253|251|2026-01-05T09:00:00Z|12.5|2|||True|8560\n"
        "99|2026 AB1|253|251|2026-01-05T09:00:00Z|||-135.5|0.25|0|8560"
    )
    assert [*ades.value, *ades.rms_value, *ades.center_of_mass] == [12.5, -135.5, 2e-6, 0.25, True, False]
    rows = [
        ["99 Name (2026 AB1)", "2026-01-05 09:00:00", "1.25e7", "2.", "us", "8560", "-1", "-14", "C"],
        ["99 Name (2026 AB1)", "2026-01-05 09:00:00", "-135.5", ".25", "Hz", "8560", "251", "253", "P"],
    ]
    fields = ["des", "epoch", "value", "sigma", "units", "freq", "rcvr", "xmit", "bp"]
    for text in (json.dumps({"fields": fields, "data": rows}), *("\n".join(map(d.join, rows)) for d in "\t,")):
        assert_same(read(text, strict=True), ades)


def test_forms_of_json():
    header, *rows = (line.split(",") for line in CSV.splitlines())
    records = [{key.lower(): cell or None for key, cell in zip(header, row, strict=True)} for row in rows]
    records[0]["ra"] = 187.69123
    columns = {key: [record[key] for record in records] for key in records[0]}
    tree = {
        "ades": {"obsBlock": [{"obsContext": {"observatory": {"mpcCode": "024"}}, "obsData": {"optical": records}}]}
    }
    xml = written(read(CSV), "xml")[0]
    for value in (records, columns, tree, [{"ADES_DF": records, "OBS80": MPC80}, 200], [{"XML": xml, "OBS80": None}]):
        assert_same(read(json.dumps(value), strict=True), read(CSV))
    assert_same(read("\n".join(map(json.dumps, records))), read(CSV))
    for value in ([{"OBS80": MPC80}], [{"original_record": line} for line in MPC80.splitlines()]):
        assert_same(read(json.dumps(value), strict=True), read(MPC80))
    assert read(json.dumps([records[0], {"ra": 1}, records[1]])).skipped[0].line == 2


def test_xml_as_it_comes():
    xml = written(read(CSV), "xml")[0]
    local = xml.replace("</optical>", "<localUse><ra>1</ra></localUse></optical>")
    spaced = xml.replace("<ra>", "<ra>\n  <!-- x -->")
    for text in ("\n\n" + xml, xml.replace("\n", ""), local, spaced, re.sub(r"<(/?)(?=\w)", r"<\1a:", xml)):
        assert_same(read(text, strict=True), read(CSV))
    cut = read(xml[: xml.rindex("<dec>")])
    assert len(cut) == 2 and "XML is broken" in cut.skipped[0].reason
    bad = read(xml.replace("188.19456", "x"))
    assert xml.split("\n")[bad.skipped[0].line - 1].strip() == "<optical>"
