import datetime

import numpy as np
import pytest
from observation_samples import MPC80, RADAR, RECORD, ROVING, SPACECRAFT, assert_same, read

from corbit import InputError
from corbit.astrometry import Kind


def changed(column, text, line=RECORD):
    """`line` with `text` from `column` on, counted from 1."""
    return line[: column - 1] + text + line[column - 1 + len(text) :]


def test_every_field():
    obs = read(changed(1, "A0345K26A01B*K"))
    assert (obs.name[0], obs.provisional[0], obs.site[0], obs.notes[0]) == ("100345", "2026 AB1", "024", "K")
    assert (obs.mode[0], obs.catalog[0], obs.band[0], obs.mag[0], obs.discovery[0]) == ("CCD", "Gaia2", "G", 18.2, True)
    assert obs.time.iso()[0] == "2026-01-05T06:00:00.000"
    assert [obs.ra_deg[0], obs.dec_deg[0]] == pytest.approx([187.69, -0.5125], abs=1e-13)
    precision = [obs.precision_ra_arcsec[0], obs.precision_dec_arcsec[0], obs.precision_time_s[0]]
    assert precision == pytest.approx([0.15, 0.1, 0.864])
    assert read(changed(14, "&")).program[0] == "0F"


@pytest.mark.parametrize(
    ("ra", "dec", "expected"),
    [
        ("04 50.1     ", "+19 48      ", [72.525, 19.8, 90, 60]),
        ("04 50       ", "-00 30.5    ", [72.5, -30.5 / 60, 900, 6]),
        (" 3 41  1.2  ", "+20  7 30   ", [55.255, 20.125, 1.5, 1]),
        ("23 59 60.000", "+10.5008333 ", [0, 10.5008333, 0.015, 0.00036]),
    ],
)
def test_coarse_angles(ra, dec, expected):
    obs = read(changed(33, ra + dec))
    found = [obs.ra_deg, obs.dec_deg, obs.precision_ra_arcsec, obs.precision_dec_arcsec]
    assert np.concatenate(found) == pytest.approx(expected)


def test_dates_agree_with_the_calendar():
    days = [datetime.date(1600, 1, 1) + datetime.timedelta(days=k) for k in range(0, 200000, 7)]
    obs = read("\n".join(changed(16, f"{day:%Y %m %d}.000000") for day in days))
    assert obs.time.mjd.tolist() == [(day - datetime.date(1858, 11, 17)).days for day in days]
    assert read(changed(16, "2016 12 31.50000")).time.iso()[0] == "2016-12-31T12:00:00.000"


def test_two_line_records():
    obs = read(SPACECRAFT + ROVING + RADAR + SPACECRAFT.replace("1 - 1234.5678", "2 -0.50000000"))
    assert obs.kind.tolist() == [Kind.RADEC, Kind.RADEC, Kind.DELAY, Kind.DOPPLER, Kind.RADEC]
    assert obs.observer_km[0].tolist() == [-1234.5678, 234.5, 123456.789]
    assert obs.observer_geodetic[1].tolist() == [-38.125, 237.25, 1250]
    assert obs.observer_km[4, 0] == -149597870.7 / 2
    radar = obs[2:4]
    assert radar.time.iso().tolist() == ["2026-01-08T07:10:00.000"] * 2
    assert [*radar.value, *radar.rms_value] == pytest.approx([12.34567891, -12345.67, 1.88e-6, 0.36], rel=1e-15)
    assert radar.frequency_mhz.tolist() == [8560.0025] * 2
    assert (radar.transmitter[0], radar.site[0], radar.center_of_mass[0], radar.legs[0]) == ("253", "251", False, 2)


@pytest.mark.parametrize("pair", [SPACECRAFT, ROVING, RADAR])
def test_pairs_joined_reversed_or_apart(pair):
    first, second = pair.splitlines()
    for text in (first + second, f"{first} {second}", f"{second}\n{first}"):
        assert_same(read(text, strict=True), read(pair))
    assert_same(read(f"{first}\n{RECORD}\n{second}", strict=True), read(f"{RECORD}\n{pair}"))
    for half, missing in ((first, "second"), (second, "first")):
        obs = read(f"{half}\n{RECORD}")
        assert len(obs) == 1 and obs.skipped[0].line == 1 and f"the {missing} line" in obs.skipped[0].reason


def test_t_is_a_meridian_circle_unless_a_second_line_follows():
    obs = read(changed(15, "T") + "\n" + SPACECRAFT.replace(" S2", " T2").replace(" s2", " t2"), strict=True)
    assert obs.mode.tolist() == ["MER", "CCD"]
    assert np.isnan(obs.observer_km[:, 0]).tolist() == [True, False]


def test_rows_that_are_not_to_be_fitted():
    obs = read("\n".join([changed(15, "X"), changed(15, "x"), changed(13, "-"), changed(65, "x"), changed(15, "O")]))
    assert obs.deprecated.tolist() == [True] * 4 + [False]
    assert obs.kind[4] == Kind.OFFSET and np.isnan(obs.ra_deg[4])


def test_headers_give_defaults_until_the_next_site():
    bare = changed(71, "  ")
    obs = read(f"COD 024\nnet Gaia-DR3\nBND R\n{bare}\n{RECORD}\nCOD 024\n{bare}", strict=True)
    assert obs.catalog.tolist() == ["Gaia3", "Gaia2", ""]
    assert obs.band.tolist() == ["R", "G", ""]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda text: f"<!DOCTYPE html>\n<html><title>Page 1</title>\nWords\n<body><pre>{text}</pre>\nMore words</html>",
        lambda text: text.replace("     024", '<a href="x">     </a>024'),
        lambda text: f"My observations of 2026\n\n{text}\n\n",
        lambda text: "\n".join(line.lstrip() for line in text.split("\n")),
        lambda text: "\n".join(f"    {line}  " for line in text.split("\n")),
        lambda text: text.replace("024\n ", "024 remark\n "),
        lambda text: text.replace("  ", "\xa0 ").replace("-00", "\u221200"),
    ],
)
def test_what_comes_round_the_records(wrap):
    assert_same(read(wrap(MPC80), strict=True), read(MPC80))


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (changed(33, "-2 54 23.498"), "is negative"),
        (changed(33, "24 30"), "right ascension"),
        (changed(36, "61"), "right ascension"),
        (changed(33, "187.69123   "), "right ascension"),
        (changed(45, "+91"), "declination"),
        (changed(45, " " * 12), "declination"),
        (changed(21, "02 30"), "date"),
        (changed(28, "O"), "date"),
        (changed(66, "1x.2"), "magnitude"),
        (changed(78, "0 4"), "observatory code"),
        (RECORD[:52], "52 columns"),
        (changed(73, "12345")[:60] + " " + changed(73, "12345")[60:], "past column 80"),
        ("some words", "neither a record nor a header"),
        (SPACECRAFT.replace("1 -", "3 -"), "1 (km) or 2 (au)"),
        (SPACECRAFT.replace("234.5000", "        "), "spacecraft's coordinate"),
        (ROVING.replace("-38", "-98"), "latitude"),
        (RADAR.replace("8560", "85x0"), "frequency"),
    ],
)
def test_a_bad_line_is_skipped_with_its_reason(line, reason):
    text = f"{RECORD}\n{line.rstrip(chr(10))}\n{RECORD}"
    obs = read(text)
    assert len(obs) == 2 and [entry[:2] for entry in obs.skipped] == [("input", 2)]
    assert reason in obs.skipped[0].reason
    with pytest.raises(InputError, match="input, line 2: "):
        read(text, strict=True)
