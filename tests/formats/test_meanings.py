"""A column or a remark that may change what a row means is understood, or named in a message."""

import warnings

import erfa
import numpy as np
import pytest
from observation_samples import RECORD, RWO, read, written

from corbit import InputError, Time
from corbit.astrometry import Kind

WHEN, RA, DEC = "2026-02-14T06:18:36.000", 120.315, -0.51


def table(*rows, **cells):
    """A CSV file. Each of `rows` is a dict that changes or adds to `cells`."""
    rows = [cells | row for row in rows or [{}]]
    return "\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]) + "\n"


def heard(text, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = read(text, **options)
    return rows, " ".join([*(str(warning.message) for warning in caught), *(entry.reason for entry in rows.skipped)])


def quiet(text, **options):
    rows, said = heard(text, **options)
    assert said == ""
    return rows


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Date,Time (hh:mm:ss)", "2026-02-14,06:18:36"),
        ("Date [yyyy-mm-dd],UT [hh:mm:ss.s]", "2026-02-14,06:18:36.0"),
        ("Date (dd/mm/yyyy),Time of day", "14/02/2026,6:18:36 AM"),
        ("date,hour,minute,second", "2026-02-14,06,18,36"),
        ("year,month,day,hour,minute,second", "2026.0,2.0,14.0,6.0,18.0,36.0"),
        ("Date,Time", "2026-02-14 06:18:36,"),
        ("Date,Time", "2461085.762916667,"),
        ("Date,hr,min,sec", "2026-02-14,6,18,36"),
        ("Date,h,m,s", "2026-02-14,6,18,36"),
        ("Date,UT h,UT m,UT s", "2026-02-14,6,18,36"),
        ("Date,UT (hours)", "2026-02-14,6.31"),
        ("Year,Month,Day,UT", "2026,2,14,06:18:36"),
        ("Date,Time", "2026-02-14 00:00:00,06:18:36"),
        ("Date,Time,UTC", "2026-02-13,23:18:36,2026-02-14T06:18:36"),
        ("Date,Time,UTC", "13/02/2026,23:18:36,2026-02-14 06:18:36"),
        ("Local date,Local time,UT date,UT time", "2026-02-13,23:18:36,2026-02-14,06:18:36"),
        ("Time (MST),JD", "2026-02-13 23:18:36,2461085.762916667"),
        ("Local time,MJD", "2026-02-13 23:18:36,61085.262916667"),
        ("Time (UTC-7)", "2026-02-13 23:18:36"),
        ("Date,UTC+5:30", "2026-02-14,11:48:36"),
        ("Date,Time (EST)", "2026-02-14,01:18:36"),
        ("time,timezone", "2026-02-13 23:18:36,-07:00"),
        ("time,UTC offset", "2026-02-13 23:18:36,-7"),
        ("time,utc_offset_min", "2026-02-14 11:48:36,330"),
        ("Date,Local time,TZ", "2026-02-14,07:18:36,CET"),
        ("time,tz", "2026-02-14 17:18:36,Australia/Sydney"),
        ("time,timezone", "2026-02-13T23:18:36-07:00,MST"),
        ("time (UTC),timezone", "2026-02-14 06:18:36,MST"),
        ("time,timesys", "2026-02-14T06:19:13,TAI"),
        ("time,Time scale", "2026-02-14T06:19:45.184,TT"),
        ("time_gps", "2026-02-14T06:18:54"),
        ("DATE-OBS,DATE-AVG", "2026-02-14T06:17:36,2026-02-14T06:18:36"),
        ("MJD-OBS,MJD-MID,EXPTIME", "61085.2,61085.262916667,120"),
        ("DATE-BEG,DATE-END", "2026-02-14T06:17:36,2026-02-14T06:19:36"),
        ("DATE-OBS,DATE-END", "2026-02-14T06:17:36,2026-02-14T06:19:36"),
        ("date,start,end", "2026-02-14,06:17:36,06:19:36"),
        ("Start time,Exposure (s)", "2026-02-14T06:17:36,120"),
        ("t_start,texp", "2026-02-14T06:17:36,120"),
        ("end_utc,exposure_ms", "2026-02-14T06:19:36,120000"),
        ("obsTime,exp", "2026-02-14T06:18:36Z,120"),
        ("JD-2400000", "61085.762916667"),
        ("JD - 2450000", "11085.762916667"),
        ("RJD", "61085.762916667"),
        ("Epoch,Date", "J2000,2026-02-14T06:18:36"),
        ("Epoch,JD", "2000.0,2461085.762916667"),
    ],
)
def test_the_time_is_found(headings, cells):
    assert quiet(f"{headings},ra_deg,dec\n{cells},{RA},{DEC}\n").time.iso()[0] == WHEN


def test_a_missing_time_of_day_is_not_midnight():
    rows, said = heard(table({"time": "06:18"}, {"time": ""}, date="2026-02-14", ra=RA, dec=DEC))
    assert len(rows) == 1 and "cannot read the time '2026-02-14 ??:??'" in said


def test_an_exposure_over_midnight():
    assert quiet("date,start,end,ra_deg,dec\n2026-02-14,23:59:30,00:01:30,1,2").time.iso(0)[0] == "2026-02-15T00:00:30"


@pytest.mark.parametrize(
    ("headings", "cells", "time", "words"),
    [
        ("DATE-OBS,EXPTIME", "2026-02-14T06:17:36,120", WHEN, "half of 'EXPTIME'"),
        ("DATE-OBS,TIME-OBS,EXPOSURE", "2026-02-14,06:17:36,120", WHEN, "half of 'EXPOSURE'"),
        ("time,exptime", f"{WHEN},120", WHEN, "'exptime' is not used"),
        ("Start", WHEN, WHEN, "exposure's start"),
        ("JD", "61085.762916667", WHEN, "JD - 2,400,000"),
        ("Date,Time,JD", "2026-02-13,23:18:36,2461085.76292", "2026-02-13T23:18:36.000", "differ by up to 7 hours"),
        ("Date,Time,UT", "2026-02-13,23:18:36,06:18:36", "2026-02-13T06:18:36.000", "differ by up to 17 hours"),
        ("Date,Uhrzeit", "2026-02-14,06:18:36", "2026-02-14T00:00:00.000", "'Uhrzeit'"),
        ("time,clock offset", f"{WHEN},1.5", WHEN, "'clock offset'"),
        ("time,raErr,decErr", f"{WHEN},1e-5,1e-5", WHEN, "'decErr', 'raErr'"),
        ("time,sigma", f"{WHEN},0.3", WHEN, "'sigma'"),
        ("time,ra_sigma,dec_sigma", f"{WHEN},1e-5,1e-5", WHEN, "may be in degrees"),
        ("time,RA rate,dDec/dt", f"{WHEN},3,4", WHEN, "'RA rate', 'dDec/dt'"),
        ("time,Flag", f"{WHEN},cloud", WHEN, "'Flag'"),
        ("time,units", f"{WHEN},rad", WHEN, "'units'"),
        ("time,range_km", f"{WHEN},2.5e7", WHEN, "computed distance"),
    ],
)
def test_what_is_in_doubt_is_named(headings, cells, time, words):
    rows, said = heard(f"{headings},ra_deg,dec\n{cells},{RA},{DEC}\n")
    assert rows.time.iso().tolist() == [time] and words in said


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Date,Local time,ra_deg,dec", "2026-02-14,23:18:36,1,2", "'Local time' are local"),
        ("HJD,ra_deg,dec", "2461085.76,1,2", "8 minutes"),
        ("time,tz,ra_deg,dec", f"{WHEN},IST,1,2", "time zone 'IST'"),
        ("time,timesys,ra_deg,dec", f"{WHEN},TCB,1,2", "time scale 'TCB'"),
        ("time,frame,ra_deg,dec", f"{WHEN},galactic,1,2", "frame 'galactic'"),
        ("time,equinox,ra_deg,dec", f"{WHEN},mine,1,2", "equinox 'mine'"),
        ("start,exposure,ra_deg,dec", f"{WHEN},long,1,2", "'exposure'"),
        ("time,ra,dec", f"{WHEN},01:15.6,-00:30:36", "mm:ss.0"),
        ("time,ra,dec", f"{WHEN},01:15.6,36:21.9", "mm:ss.0"),
        ("time,ra,dec", f"{WHEN},08:01:15.6,36:21.9", "mm:ss.0"),
        ("date,time,ra_deg,dec", "2026-02-14,18:36.0,1,2", "mm:ss.0"),
    ],
)
def test_what_cannot_be_understood_is_refused(headings, cells, words):
    with pytest.raises(InputError, match=words):
        read(f"{headings}\n{cells}\n")


def test_columns_that_change_nothing_draw_no_warning():
    remarks = "SNR,FWHM,Airmass,Frame,File name,Observer,Filter,Mag error,Sky rms,Flag,Scale,ID,Comment,Temperature,X,Y"
    cells = "41,2.3,1.05,{0},a{0}.fits,Me,R,0.1,12,0,1.2,{0},clear,-3,101.5,77.2"
    text = f"time,ra_deg,dec,{remarks}\n" + "".join(f"{WHEN},1,2,{cells.format(k)}\n" for k in range(2000, 2009))
    assert quiet(text).ra_deg.tolist() == [1] * 9


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("RA h,RA m,RA s,Dec d,Dec m,Dec s", "08,01,15.6,-00,30,36"),
        ("ra_hr,ra_min,ra_sec,dec_deg,dec_arcmin,dec_arcsec", "8,1,15.6,0,-30,36"),
        ("RAh,RAm,RAs,DE-,DEd,DEm,DEs", "8,1,15.6,-,0,30,36"),
        ("RA,m,s,Dec,m,s", "8,1,15.6,-0,30,36"),
        ("RA,,,Dec,,", "8,1,15.6,-0,30,36"),
        ("RA (hh:mm:ss.ss),Dec (±dd:mm:ss.s)", "08:01:15.6,-00:30:36"),
        ("RA (2000),Dec (2000)", "08 01 15.6,-00 30 36"),
        ("RA_app,Dec_app,RA_J2000,Dec_J2000", "121,1,120.315,-0.51"),
    ],
)
def test_the_angles_are_found(headings, cells):
    rows, said = heard(f"time,{headings}\n{WHEN},{cells}\n")
    assert [rows.ra_deg[0], rows.dec_deg[0]] == pytest.approx([RA, DEC]) and ("no sign" in said or said == "")


def test_the_parts_of_an_angle_keep_their_places():
    cells = {"time": WHEN, "RA h": 8, "RA m": "1.0", "RA s": 15.6, "Dec d": "20.0", "Dec m": "36.0", "Dec s": 18}
    rows, said = heard(table({}, {"Dec m": ""}, **cells))
    assert (rows.ra_deg.tolist(), rows.dec_deg.tolist()) == ([pytest.approx(RA)], [pytest.approx(20.605)])
    assert "not a possible angle" in said


@pytest.mark.parametrize(("column", "cell"), [("timezone", "-07:00"), ("equinox", "B1950")])
def test_a_cell_that_is_filled_in_once_for_many_rows(column, cell):
    assert "is empty in 1 of 2 rows" in heard(table({column: cell}, {column: ""}, time=WHEN, ra=RA, dec=DEC))[1]


@pytest.mark.parametrize(("latitude", "height"), [("35.5", '"1,100"'), ('"35,5"', "1.100")])
def test_a_height_with_a_mark_for_thousands(latitude, height):
    cells = {"time": WHEN, "ra": RA, "dec": DEC, "lat": latitude, "lon": 10}
    rows, said = heard(table({"height_m": height}, {"height_m": "1100 m"}, {"height_m": 1100}, **cells))
    assert rows.observer_geodetic[:, 2].tolist() == [1100, 1100] and "thousands" in said


def test_a_zero_that_may_have_lost_its_sign_is_named():
    assert "no sign" in heard(f"time,RA h,RA m,RA s,Dec d,Dec m,Dec s\n{WHEN},8,1,15.6,0,30,36")[1]


def test_other_equinoxes():
    tt, place = Time.parse(WHEN).to("tt"), np.radians([RA, DEC])
    turned = {"true of date": erfa.pnm06a(tt.jd1, tt.jd2), "J2026.0": erfa.pmat06(2451545.0, 26 * 365.25)}
    given = {name: erfa.c2s(matrix @ erfa.s2c(*place)) for name, matrix in turned.items()}
    ra, dec, origins = erfa.atci13(*place, 0, 0, 0, 0, tt.jd1, tt.jd2)
    given |= {"apparent": (ra - origins, dec), "B1950": erfa.fk54z(*place, 1950)[:2], "ICRS": place}
    for name, angles in given.items():
        ra, dec = np.degrees(angles[0]) % 360, np.degrees(angles[1])
        texts = [
            table(time=WHEN, ra_deg=ra, dec=dec, equinox=name),
            f"# Equinox: {name}\n" + table(time=WHEN, ra_deg=ra, dec=dec),
        ]
        texts += [f"time,RA ({name}),Dec ({name})\n{WHEN},{ra},{dec}"] * (name in ("apparent", "B1950"))
        for text in texts:
            rows = quiet(text)
            assert [rows.ra_deg[0], rows.dec_deg[0]] == pytest.approx(
                [RA, DEC], abs=(0.5 if name == "B1950" else 0.01) / 3600
            )
    assert "mean or apparent" in heard(table(time=WHEN, ra_deg=RA, dec=DEC, epoch="JNow"))[1]


@pytest.mark.parametrize(
    "headings",
    ["RA error (arcsec),Dec error (arcsec)", 'RA err ("),Dec err (")', "e_RA [arcsec],e_DE [arcsec]",
     "sigma_ra,sigma_dec",     "ra_unc_arcsec,dec_unc_arcsec", "Position error (arcsec),other", "RMS (arcsec),other"],
)  # fmt: skip
def test_headings_of_sigmas(headings):
    rows = quiet(f"time,ra_deg,dec,{headings}\n{WHEN},1,2,0.3,0.3")
    assert (rows.rms_ra_arcsec[0], rows.rms_dec_arcsec[0]) == (0.3, 0.3)


def test_flags():
    for heading, cells in {"note2": "CXx", "Deleted": ["no", "yes", "1"], "use": ["True", "False", "0"]}.items():
        rows, said = heard(table(*({heading: cell} for cell in cells), time=WHEN, ra_deg=1, dec=2))
        assert rows.deprecated.tolist() == [False, True, True] and (heading == "note2" or "2 of 3 rows" in said)


def test_a_column_that_counts_the_rows_is_no_site_and_no_name():
    for heading in ("Obs", "Number", "Obs #"):
        rows, said = heard(table(*({heading: k} for k in (1, 2, 3, 5, 6)), time=WHEN, ra_deg=1, dec=2))
        assert set(rows.site) == set(rows.name) == {""} and repr(heading) in said
    rows = quiet(table({}, {}, {"Obs": 24}, time=WHEN, ra_deg=1, dec=2, Obs=568, Number=433))
    assert rows.site.tolist() == ["568", "568", "024"] and set(rows.name) == {"433"}
    assert "'Track ID'" in heard(table(*({"Track ID": k // 3} for k in range(6)), time=WHEN, ra_deg=1, dec=2))[1]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("lat_deg,lon_deg,height_m", "35.5,-101.25,1100"),
        ("Latitude,Longitude,Altitude", "35 30 00 N,101 15 00 W,1100"),
        ("site,SITELAT,West longitude,Elevation (km)", "home,35.5,101.25,1.1"),
    ],
)
def test_the_observers_place_in_columns(headings, cells):
    assert quiet(f"time,ra_deg,dec,{headings}\n{WHEN},1,2,{cells}").observer_geodetic[0] == pytest.approx(
        [35.5, -101.25, 1100]
    )


def test_a_latitude_that_is_not_the_observers():
    rows, said = heard(table(*({"lat": k} for k in range(5)), time=WHEN, ra_deg=1, dec=2, lon=3))
    assert np.isnan(rows.observer_geodetic).all() and "change from row to row" in said
    assert np.isnan(quiet(table(time=WHEN, ra_deg=1, dec=2, lon=3, lat=4, site="568")).observer_geodetic).all()


def test_remarks_above_a_table():
    rows = table(time="2026-02-14T06:19:13", ra_deg=1, dec=2)
    assert quiet(f"# TIMESYS = 'TAI'\n{rows}").time.iso()[0] == WHEN
    for remark in (
        "# Times are local",
        "Positions are B1950",
        "# times are the start of the exposure",
        "# all times UTC+2",
        "# time zone: CET",
        "# times in TT",
    ):
        assert "remark" in heard(f"{remark}\n{rows}")[1]
    quiet(f"Night of 2026-02-14, J2000 positions, times UTC\n# the comet was first seen in 1950\n{rows}")


def test_a_row_that_starts_as_a_comment_is_not_lost_in_silence():
    for text in (f"{WHEN} 187.5 1\n!{WHEN} 187.5 1\n", f"name,time,ra_deg,dec\na,{WHEN},1,2\n!b,{WHEN},1,2\n"):
        assert "starts with '!'" in heard(text)[1]
        with pytest.raises(InputError, match="starts with '!'"):
            read(text, strict=True)
    assert "taken for a comment" in heard(f"name,time,ra_deg,dec\na,{WHEN},1,2\n#1,{WHEN},1,2\n")[1]
    assert len(quiet(f"{RECORD}\n#{RECORD[1:]}\n")) == 1


def test_objects_named_as_missing_values_stay_apart():
    names = ["NA", "None", "nan", "-", ""]
    assert quiet(table(*({"name": name} for name in names), time=WHEN, ra_deg=1, dec=2)).name.tolist() == names
    assert quiet(table(name="NA", provID="2026 AB1", time=WHEN, ra_deg=1, dec=2)).name[0] == "2026 AB1"


@pytest.mark.parametrize("rest", ["18.2 G96", "18.2 V G96", "18.2V G96", "G96 18.2"])
def test_typed_rows_with_a_magnitude(rest):
    rows = quiet(f"2026-02-14 06:18:36  08 01 15.6  -00 30 36  {rest}")
    assert (rows.mag[0], rows.site[0], rows.band[0]) == (18.2, "G96", "V" * ("V" in rest))


def test_typed_rows_with_the_vector_to_the_sun():
    rows, said = heard("2026 02 14 06:18:36 08:01:15.6 -00:30:36 8.109E-01 -5.171E-01 -2.242E-01")
    assert rows.time.iso()[0] == WHEN and rows.dec_deg[0] == pytest.approx(DEC) and "vector to the Sun" in said


@pytest.mark.parametrize(
    "start",
    [
        "     K26A01B  C",
        "     K26A01B* C",
        "     K26A01B*KC",
        "     K26A01B KC",
        "00433         C",
        "00433K26A01B  C",
        "    CK26A010  C",
        "0073P      c  C",
        "     mine     C",
    ],
)
@pytest.mark.parametrize(
    "end", ["18.2 GV     024", "18.25G      024", "      V     024", "            024", "18.2 GV~1a2bG96"]
)
def test_records_whose_blanks_have_collapsed(start, end):
    record = start + RECORD[15:65] + end
    ours, theirs = quiet(" ".join(record.split())), quiet(record)
    for name in (
        "name",
        "provisional",
        "discovery",
        "notes",
        "mode",
        "ra_deg",
        "dec_deg",
        "mag",
        "band",
        "catalog",
        "site",
    ):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), name)


def test_directives_among_records():
    lines = [
        RECORD,
        "#Posn sigma 0.3",
        RECORD,
        "#Sigmas 0.1x0.2,-0.5 t:2",
        RECORD,
        "COM Posn sigma 2 1",
        "#toffset -60",
        RECORD,
    ]
    lines += [
        "#override_sigma",
        "#suppress_obs",
        RECORD,
        "#include_obs",
        RECORD[:56] + "50.  70.m" + RECORD[65:],
        "----- end -----",
    ]
    rows = quiet("\n".join(lines))
    np.testing.assert_allclose(rows.rms_ra_arcsec, [np.nan, 0.3, 0.1, 2, np.nan, 0.05])
    np.testing.assert_allclose(rows.rms_dec_arcsec, [np.nan, 0.3, 0.2, 1, np.nan, 0.07])
    assert (rows.rms_corr[2], rows.rms_time_s[2], rows.deprecated.nonzero()[0].tolist()) == (-0.5, 2, [4])
    assert ((rows.time - rows.time[0]) * 86400).round(6).tolist() == [0, 0, 0, -60, -60, -60]
    assert quiet(f"#coord epoch 1950\n{RECORD}").ra_deg[0] == pytest.approx(read(RECORD).ra_deg[0] + 0.64, abs=0.01)
    assert "Offset center 10" in heard(f"#Offset center 10\n{RECORD}")[1]


@pytest.mark.parametrize(
    "remark", ["Long. 258 45 00 E, Lat. 35 30 00 N, Alt. 1100m, GPS", "Long. 101 15 00.0 W, Lat. +35.5, Alt. 1100 m"]
)
def test_the_place_of_a_site_that_has_no_code(remark):
    rows = quiet(f"COD XXX\nCOM {remark}\n{RECORD[:77]}XXX\n{RECORD}")
    assert rows.observer_geodetic[0] % 360 == pytest.approx([35.5, 258.75, 20]) and np.isnan(
        rows.observer_geodetic[1, 0]
    )


def test_errors_of_the_clock_and_of_the_observers_place():
    cells = {"obsTime": WHEN, "ra": 1, "dec": 2, "uncTime": 600, "pos1": 1e-3, "pos2": 0, "pos3": 0}
    variances = {"ICRF_KM": [4, 4, 4], "ICRF_AU": [(2 / 149597870.7) ** 2] * 3, "WGS84": [0, 0, 12e6]}
    rows = quiet(
        table(*({"sys": k, **{f"posCov{n}{n}": x for n, x in enumerate(v, 1)}} for k, v in variances.items()), **cells),
        extras=True,
    )
    for each in (
        rows,
        *(
            read(written(table, format)[0])
            for format in ("psv", "csv")
            for table in (rows, read(written(rows, "csv")[0]))
        ),
    ):
        assert each.clock_sigma_s.tolist() == [600] * 3 and each.observer_sigma_km == pytest.approx(2)


def test_the_polar_sigmas_of_an_occultation():
    cells = {
        "obsTime": WHEN,
        "raStar": 10,
        "decStar": 20,
        "dist": 2,
        "pa": 30,
        "rmsDist": 0.01,
        "rmsPA": 0.5,
        "rmsCorr": 0.4,
    }
    rows = quiet(table(**cells), extras=True)
    distance, angle = np.random.default_rng(1).multivariate_normal([2, 30], [[1e-4, 2e-3], [2e-3, 0.25]], 200_000).T
    east, north = distance * np.sin(np.radians(angle)), distance * np.cos(np.radians(angle))
    expected = [east.std(), north.std(), np.corrcoef(east, north)[0, 1]]
    for each in (rows, read(written(rows, "xml")[0])):
        assert [each.rms_ra_arcsec[0], each.rms_dec_arcsec[0], each.rms_corr[0]] == pytest.approx(expected, rel=0.02)


def test_rwo():
    for text in (RWO, RWO.replace("\n 2026AB1 ", "\n 2026AB1    ")):
        rows, said = heard(text)
        assert "SEL" in said and "Bias" in said and not rows.skipped and set(rows.name) == {"2026 AB1"}
        assert rows.kind.tolist() == [Kind.RADEC] * 3 + [Kind.DELAY, Kind.DOPPLER]
        assert (rows.ra_deg[0], rows.dec_deg[0]) == pytest.approx((RA, DEC))
        assert (rows.rms_ra_arcsec[0], rows.rms_dec_arcsec[0], rows.mag[0], rows.band[0]) == (0.66, 0.6, 19.3, "R")
        assert (rows.catalog[0], rows.notes[0], rows.site.tolist()) == (
            "UCAC4",
            "K",
            ["G96", "C51", "247", "251", "253"],
        )
        assert rows.observer_km[1].tolist() == [5432.8, -3919.25, 1679.37]
        assert rows.observer_geodetic[2].tolist() == [-38.125, 237.25, 1250]
        assert (rows.value[3], rows.rms_value[3]) == pytest.approx((20, 1e-6))
        assert rows.value[4] / (1e6 * rows.frequency_mhz[4]) == pytest.approx(-2 * 10 / 299792.458)
    assert "position is missing" in heard(RWO.replace("\n 2026AB1   S s ", "\n! "))[1]
