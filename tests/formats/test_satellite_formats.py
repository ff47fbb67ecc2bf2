"""IOD lines, tracking data messages and station lists. The samples are made up."""

import io
import json

import erfa
import numpy as np
import pytest
from observation_samples import TDM, as_xml

from corbit import CorbitWarning, InputError, Site, Time, read_observations
from corbit._base.constants import ARCSEC, C_KM_S
from corbit.astrometry import Kind
from corbit.formats import read_sites

TLE = [
    "1 70001U 21001A   21073.50000000  .00001000  00000-0  25000-4 0  9996",
    "2 70001  51.6400 120.0000 0005000  80.0000 280.0000 15.49000000    14",
]


def lines_read(lines):
    return read_observations(io.StringIO("\n".join(lines)))


def iod(angles="15 1230456-051530 28", time="20210314213015250 17", rest=""):
    return f"70001 21 001A   1234 G {time} {angles} {rest}"


def test_an_iod_line_in_full():
    obs = read_observations(io.StringIO(iod(rest="S+045 05")))
    assert (obs.name[0], obs.provisional[0], obs.site[0], obs.line[0]) == ("70001", "2021-001A", "1234", 1)
    assert obs.time.iso()[0] == "2021-03-14T21:30:15.250"
    assert (obs.rms_time_s[0], obs.precision_time_s[0], obs.mag[0], obs.rms_mag[0]) == (0.1, 0.001, 4.5, 0.5)


@pytest.mark.parametrize(
    ("angles", "around", "up", "sigma", "digit"),
    [
        ("15 1230456-051530 28", 187.69, -(5 + 15 / 60 + 30 / 3600), 2, 1),
        ("25 1230456-001530 37", 187.614, -0.255, 18, 0.6),
        ("35 1230456+051530 26", 187.614, 5.153, 72, 0.36),
        ("4  1230456+051530 19", 123 + 4 / 60 + 56 / 3600, 5 + 15 / 60 + 30 / 3600, 10, 1),
        ("5  1230456+051530 18", 123.076, 5.255, 60, 0.6),
        ("6  1230456+051530 17", 123.0456, 5.153, 360, 0.36),
        ("75 1230456+051530 16", 187.69, 5.153, 36, 0.36),
        ("25 1230   +051      ", 187.5, 5 + 10 / 60, np.nan, 600),
        ("15 1259600+055960 18", 195.0, 6.0, 1, 1),
    ],
)
def test_iod_angle_formats(angles, around, up, sigma, digit):
    obs = lines_read([iod(angles)])
    found = (obs.az_deg, obs.el_deg) if angles[0] in "456" else (obs.ra_deg, obs.dec_deg)
    assert obs.kind[0] == (Kind.AZEL if angles[0] in "456" else Kind.RADEC)
    found = [*found, obs.rms_dec_arcsec, obs.precision_dec_arcsec]
    assert np.allclose(np.ravel(found), [around, up, sigma, digit], rtol=1e-12, equal_nan=True)


@pytest.mark.parametrize(
    ("code", "equinox"),
    [
        ("0", "J2021.2"),
        (" ", "J2021.2"),
        ("1", "B1855"),
        ("2", "B1875"),
        ("3", "B1900"),
        ("4", "B1950"),
        ("6", "J2050"),
    ],
)
def test_iod_equinoxes_match_astropy(code, equinox):
    from astropy.coordinates import FK4, FK5, SkyCoord

    frame = FK4(equinox=equinox, obstime=equinox) if equinox[0] == "B" else FK5(equinox=equinox)
    expected = SkyCoord(187.5, 45.0, unit="deg", frame=frame).icrs
    obs = lines_read([iod(f"3{code} 1230000+450000 26")])
    assert erfa.seps(*np.radians([obs.ra_deg[0], obs.dec_deg[0]]), expected.ra.rad, expected.dec.rad) < ARCSEC


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (iod("85 1230456-051530 28"), "angle format"),
        (iod("19 1230456-051530 28"), "equinox"),
        (iod("15 2530456-051530 28"), "right ascension is out of range"),
        (iod("15 1230456-951530 28"), "declination is out of range"),
        (iod("15 1270456-051530 28"), "more than 60"),
        (iod("15 12x0456-051530 28"), "right ascension"),
        (iod("15 1230456 051530 28"), "sign"),
        (iod("15 1230456-051530 2x"), "uncertainty"),
        (iod(time="20210231213015250 17"), "no date"),
        (iod(time="20210314253015250 17"), "no time"),
        (iod(""), "no position"),
        ("clear skies", "not an IOD line"),
    ],
)
def test_a_bad_iod_line_is_skipped_with_its_cause(line, cause):
    obs = lines_read(["MY SATELLITE", *TLE, "", "# a remark", iod(), line])
    assert obs.line.tolist() == [6]
    assert [skipped.line for skipped in obs.skipped] == [7]
    assert cause in obs.skipped[0].reason


def tdm(*data, **metadata):
    metadata = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "Dish", "PARTICIPANT_2": "SAT", "PATH": "1,2,1"} | metadata
    head = ["CCSDS_TDM_VERS = 2.0", "COMMENT made up", "META_START", *(f"{k} = {v}" for k, v in metadata.items())]
    return [*head, "META_STOP", "DATA_START", *data, "DATA_STOP"]


AT = "2021-03-14T21:30:00"
ANGLES = (f"ANGLE_1 = {AT} -10.0", f"ANGLE_2 = {AT}.000Z 20.0 [deg]")


def test_a_tdm_of_several_segments():
    radio = tdm(
        *ANGLES[::-1],
        "RANGE = 2021-073T21:31:00 1500.0",
        f"PRESSURE = {AT} 900",
        f"DOPPLER_INSTANTANEOUS = {AT} -2.5",
        ANGLE_TYPE="AZEL",
        CORRECTION_RANGE="0.25",
        CORRECTIONS_APPLIED="NO",
    )
    optical = tdm(*ANGLES, f"MAG = {AT} 9.5", ANGLE_TYPE="RADEC", PATH="2,1", TIME_SYSTEM="GPS")
    bistatic = tdm(f"RANGE = {AT} 0.01", PATH="1,2,3", PARTICIPANT_3="Far", RANGE_UNITS="s", TIMETAG_REF="TRANSMIT")
    obs = read_observations(io.StringIO("\n".join(radio + optical[2:] + bistatic[2:])))
    assert not obs.skipped
    assert obs.kind.tolist() == [Kind.AZEL, Kind.RANGE, Kind.RANGE_RATE, Kind.RADEC, Kind.DELAY]
    assert (obs.az_deg[0], obs.el_deg[0], obs.ra_deg[3], obs.dec_deg[3], obs.mag[3]) == (350, 20, 350, 20, 9.5)
    assert obs.value[[1, 2, 4]].tolist() == [1500.25, -2.5, 0.01]
    assert obs.legs.tolist() == [2, 2, 2, 1, 2]
    assert (set(obs.name), obs.site.tolist(), obs.transmitter[4]) == ({"SAT"}, ["Dish"] * 4 + ["Far"], "Dish")
    assert np.allclose((obs.time - Time.parse(AT)) * 86400, [0, 60, 0, -18, 0.01], atol=1e-6)


@pytest.mark.parametrize("notation", [str, as_xml])
def test_delays_counts_and_corrections_of_a_tdm(notation):
    obs = read_observations(io.StringIO(notation(TDM)), strict=True)
    assert obs.kind.tolist() == [Kind.RADEC, Kind.RANGE, Kind.RANGE_RATE]
    assert (obs.dec_deg[0], obs.mag[0], obs.value[2]) == (-20, 9.5, -2.5)
    assert obs.value[1] == pytest.approx(1500 - 4e-6 * C_KM_S / 2, abs=1e-9)
    assert set(obs.time.iso()) == {"2026-03-14T21:30:00.000"}
    for old, new, words in (
        ("CORRECTIONS_APPLIED = NO", "DATA_QUALITY = DEGRADED", "CORRECTION_MAG is taken as|DEGRADED"),
        ("INTERVAL = 1.0", "INTERVAL = 60", "INTEGRATION_INTERVAL is 60"),
        ("MAG = 2026", "CLOCK_BIAS = 2026", "CLOCK_BIAS is not applied"),
    ):
        with pytest.warns(CorbitWarning, match=words):
            read_observations(io.StringIO(notation(TDM.replace(old, new))))


def test_tdm_frames_and_transmit_times():
    obs = lines_read(
        tdm(*ANGLES, f"RANGE = {AT} 3000", ANGLE_TYPE="RADEC", REFERENCE_FRAME="TOD", TIMETAG_REF="TRANSMIT")
    )
    tt = Time.parse(AT).to("tt")
    expected = erfa.pnm06a(tt.jd1, tt.jd2).T @ erfa.s2c(*np.radians([350, 20]))
    assert erfa.sepp(expected, erfa.s2c(*np.radians([obs.ra_deg[0], obs.dec_deg[0]]))) < 0.01 * ARCSEC
    assert np.allclose((obs.time - tt) * 86400, 6000 / C_KM_S, atol=1e-6)
    with pytest.warns(CorbitWarning, match="--no-aberration"):
        lines_read(tdm(*ANGLES, ANGLE_TYPE="RADEC", CORRECTION_ABERRATION_YEARLY=0, CORRECTIONS_APPLIED="YES"))


@pytest.mark.parametrize(
    ("data", "metadata", "cause"),
    [
        (ANGLES[:1], {"ANGLE_TYPE": "AZEL"}, "lacks the other angle"),
        (ANGLES, {"ANGLE_TYPE": "XEYN"}, "ANGLE_TYPE"),
        (ANGLES, {"ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "MCI"}, "REFERENCE_FRAME"),
        (ANGLES, {"ANGLE_TYPE": "AZEL", "TIMETAG_REF": "TRANSMIT"}, "TRANSMIT"),
        ([ANGLES[0], f"ANGLE_2 = {AT} 95"], {"ANGLE_TYPE": "AZEL"}, "out of range"),
        ([f"RANGE = {AT} 1"], {"TIME_SYSTEM": "MET"}, "TIME_SYSTEM"),
        ([f"RANGE = {AT} 1"], {"PATH": "1,2,3,2,1"}, "PATH"),
        ([f"RANGE = {AT} 1"], {"RANGE_UNITS": "RU"}, "RANGE_UNITS"),
        ([f"RANGE = {AT} 1"], {"RANGE_MODULUS": "1e4"}, "ambiguous"),
        ([f"RANGE = {AT} -1"], {}, "not positive"),
        ([f"RANGE = {AT} nan"], {}, "not a number"),
        (["RANGE = 2021-366T00:00:00 1"], {}, "no date"),
        (["RANGE = 1500"], {}, "needs a time"),
        ([f"RECEIVE_FREQ_1 = {AT} 2e9"], {}, "not a measurement that corbit fits"),
    ],
)
def test_tdm_data_that_cannot_be_used_are_skipped_with_the_cause(data, metadata, cause):
    obs = lines_read(tdm(f"RANGE = {AT} 900") + tdm(*data, **metadata)[2:])
    assert len(obs) == 1
    assert obs.skipped
    assert all(cause in skipped.reason for skipped in obs.skipped)


@pytest.mark.parametrize(
    "text",
    [
        "0042,-33.5,18.25,120\n",
        "# mine\n0042  -33.5  18.25  120  the roof, north side\n",
        "My stations\n\ncode;lat_deg;lon_deg_east;height_m\n0042;-33,5;18,25;120\n;;;\n",
        'Longitude (deg),Latitude (deg),Altitude (km),Name\n18.25,-33.5,0.12,"0042"\n',
        "# No ID  Latitude Longitude Elev Observer\n0042 AB -33.5 18.25 120 The Observer\n",
    ],
)
def test_station_lists(text):
    assert read_sites(io.StringIO(text)) == {"0042": Site(-33.5, 18.25, 120, name="0042")}


def test_a_list_of_parallax_constants():
    lines = [
        "Code  Long.   cos      sin    Name",
        "500   0.0000 0.00000 +0.00000 Geocentric",
        "C51                           A spacecraft",
    ]
    sites = read_sites(
        io.StringIO("\n".join([*lines, "HM1  14.25   0.68967 +0.72189 Hill", "HM2 359.978740.595468-0.800687Shed"]))
    )
    for code, (longitude, cos, sin) in {
        "HM1": (14.25, 0.68967, 0.72189),
        "HM2": (359.97874, 0.595468, -0.800687),
    }.items():
        expected = 6378.137 * np.array([cos * np.cos(np.radians(longitude)), cos * np.sin(np.radians(longitude)), sin])
        assert sites.pop(code).itrf_km == pytest.approx(expected, abs=1e-6)
    assert not sites


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no station"),
        ("a,1,2,3\nb,1,2\n", "line 2"),
        ("a,100,2,3\n", "line 1: the latitude"),
        ("a,1,2,3\na,1,2,4\n", "another place"),
        ("a,33,5,18,25,120\n", "too many numbers"),
        ("a 33N 18E 10\n", "not a number"),
        ("a;33;18;2,200\n", "ambiguous"),
        ("code,lat,lon_west,height\na,1,2,3\n", "line 1"),
    ],
)
def test_bad_station_lists(text, cause):
    with pytest.raises(InputError, match=cause):
        read_sites(io.StringIO(text))


def test_real_files_are_read_whole(data):
    for case in json.loads((data / "satellites/index.json").read_text()):
        if not case["file"].endswith(".aer"):
            assert len(read_observations(data / "satellites" / case["file"])) == case["n_obs"], case["file"]
    assert len(read_sites(data / "satellites/stations.csv")) == 14
