"""Writes observations as the MPC's 80-column records."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, DAY_S
from corbit._base.errors import InputError
from corbit._base.text import plain
from corbit.astrometry._columns import Coded, expand, recode_text
from corbit.astrometry._designations import is_permanent, is_provisional, pack_designation
from corbit.astrometry._observations import Kind, Observations
from corbit.astrometry._packed import split_packed
from corbit.formats._observations.context import header_of_context
from corbit.formats._observations.losses import (
    FIRST_MJD,
    LAST_MJD,
    Losses,
    combinations,
    extra_names,
    is_filled,
    mapped,
    pieces,
    runs,
    satellite_kinds,
    site_codes,
    stand_ins,
)
from corbit.formats._observations.mpc80.codes import CATALOGS, PROGRAMS
from corbit.frames._calendar import MJD_1970
from corbit.frames._time import to_clock

_TECHNIQUES = {"PHO": " ", "CCD": "C", "CMO": "B", "ENC": "e", "MER": "T", "MIC": "M", "OCC": "E", "PMT": "H"}
_TECHNIQUES |= {"NOR": "N", "VID": "n"}
_CATALOG_CODES = {name: code for code, name in CATALOGS.items()}
_PROGRAM_CODES = {name: code for code, name in PROGRAMS.items()}
_NOT_HELD = {"rms_ra_arcsec": "rmsRA", "rms_dec_arcsec": "rmsDec", "rms_corr": "rmsCorr", "rms_time_s": "rmsTime"}
_NOT_HELD |= {"rms_mag": "rmsMag", "clock_sigma_s": "uncTime", "observer_sigma_km": "posCov"}
_FIRST_CCD_MJD = 47892  # 1990; a later row that states no technique is unlikely to be from a plate
# The ways of ending an angle: the last digit in seconds, how many numbers, and how many decimals.
_ENDINGS = ((60.0, 2, 0), (6.0, 2, 1), (1.0, 3, 0), (0.6, 2, 2), (0.1, 3, 1), (0.01, 3, 2), (0.001, 3, 3))

Floats = NDArray[np.float64]


def mpc80_text(table: Observations, losses: Losses) -> Iterator[str]:
    is_radar = (table.kind == Kind.DELAY) | (table.kind == Kind.DOPPLER)
    too_large = (abs(table.value) >= np.where(table.kind == Kind.DELAY, 1e5, 1e10)) | (table.frequency_mhz >= 1e5)
    height, mjd = table.observer_geodetic[:, 2], table.time.mjd
    unfit = satellite_kinds(table) | {
        "an offset from another body": table.kind == Kind.OFFSET,
        "deprecated radar": is_radar & table.deprecated,
        "radar with no frequency": is_radar & np.isnan(table.frequency_mhz),
        "so large a radar value": is_radar & too_large,
        "so remote an observer": (abs(table.observer_km) >= 1e6 * AU_KM).any(axis=1)
        | (height < -9999)
        | (height > 99999),
        "a year without four digits": (mjd < FIRST_MJD) | (mjd > LAST_MJD),
    }
    table = losses.drop_rows(table, unfit)
    losses.drop_fields(name for column, name in _NOT_HELD.items() if is_filled(table._stored(column)))
    losses.drop_fields(name for name in extra_names(table) if name not in ("context", "ref", "subFrm", "rmsPolarCorr"))
    table = table._replace(
        name=_designations(table, losses),
        site=site_codes(table, r"[A-Za-z0-9]{3}", losses),
        notes=_notes(table, losses),
        band=_shortened(table, "band", losses),
        catalog=_shortened(table, "catalog", losses),
        ref=_shortened(table, "ref", losses),
    )
    codes, contexts = table._coded("context")
    for rows in runs(codes):
        header, lost = header_of_context(contexts[codes[rows.start]])
        losses.drop_fields(lost)
        yield from (f"{plain(line)}\n" for line in header)
        for piece in pieces(rows.stop - rows.start):
            yield from _records(table[rows][piece], losses)


def _designations(table: Observations, losses: Losses) -> Coded:
    """Columns 1-12."""

    def packed(name: str) -> str:
        with suppress(InputError):
            if is_permanent(name) or is_provisional(name):
                return pack_designation(name)
        return ""

    def fits(name: str) -> bool:
        is_tag = re.fullmatch(r"[A-Za-z0-9][-A-Za-z0-9_]{0,6}", name)
        return bool(packed(name) or (is_tag and split_packed(f"     {name:7}".encode())[2] == name))

    tags = stand_ins(table._coded("name").values.tolist(), fits, 7, losses)
    codes, triples = combinations(*map(table._coded, ("name", "provisional", "tracklet")))
    fields = []
    for name, provisional, tracklet in triples:
        field = packed(name)
        if not field:
            field = f"     {tags.get(name, name):7}"
        elif not is_permanent(name):
            field = field.rjust(12)
        else:
            second = packed(provisional)[-7:] or (tracklet if fits(tracklet) and not packed(tracklet) else "")
            both = f"{field[:5]}{second:7}"
            field = both if split_packed(both.encode())[0] == name else field.ljust(12)
        _, kept_provisional, kept_tracklet = split_packed(field.encode())
        losses.drop_fields(["some provID"] * (provisional not in ("", name, kept_provisional)))
        losses.drop_fields(["trkSub"] * (tracklet not in ("", name, kept_tracklet)))
        fields.append(field)
    return recode_text(codes, fields)


def _notes(table: Observations, losses: Losses) -> Coded:
    """Column 14, which holds a program or else one note."""
    codes, pairs = combinations(table._coded("program"), table._coded("notes"))
    marks = []
    for program, notes in pairs:
        mark = _PROGRAM_CODES.get(program) or (notes[0] if re.match("[A-Za-z]", notes) else " ")
        losses.drop_fields(["some prog"] * (program not in ("", PROGRAMS.get(mark))))
        losses.drop_fields(["some notes"] * (notes not in ("", mark)))
        marks.append(mark)
    return recode_text(codes, marks)


def _shortened(table: Observations, column: str, losses: Losses) -> Coded:
    def shorten(text: str) -> str:
        if column == "catalog":
            text = _CATALOG_CODES.get(text, text)
        if column == "band" and len(text) > 1:
            losses.note("has one letter for a band, so longer names were shortened")
            text = text[1] if re.fullmatch("[SPAL][a-z]", text) else text[0]
        if len(text) > width or not (text.isascii() and text.isprintable()):
            losses.drop_fields([f"some {'astCat' if column == 'catalog' else column}"])
            text = ""
        return text.ljust(width)

    width = 5 if column == "ref" else 1
    return mapped(table._coded(column), shorten)


def _records(table: Observations, losses: Losses) -> Iterator[str]:
    is_radar = table.kind != Kind.RADEC
    mjd, seconds = to_clock(table.time)
    dates = _dates(mjd, seconds, table.precision_time_s, is_radar, losses)
    ra = _sexagesimal(np.nan_to_num(table.ra_deg) * 240, table.precision_ra_arcsec / 15, _ENDINGS, losses)
    dec = _sexagesimal(abs(np.nan_to_num(table.dec_deg)) * 3600, table.precision_dec_arcsec, _ENDINGS[:-1], losses)
    signs = np.where(np.signbit(table.dec_deg), "-", "+").tolist()
    starts = table.name + np.where(table.discovery, "*", " ").astype(object) + table.notes
    ends = table._column("ref") + table.site
    photometry = np.array(_magnitudes(table.mag, losses), object) + table.band + table.catalog
    techniques = _techniques(table, mjd, losses)
    km, geodetic = table.observer_km, table.observer_geodetic
    for k, technique in enumerate(techniques):
        if technique == "R":
            first, second = _radar(table[k])
        else:
            first = f"{ra[k]:12}{signs[k]}{dec[k]:11}{'':9}{photometry[k]}"
            second = _spacecraft(km[k]) if technique == "S" else _roving(geodetic[k]) if technique == "V" else ""
        yield f"{starts[k]}{technique}{dates[k]}{first}{ends[k]}\n"
        if second:
            yield f"{starts[k][:12]} {starts[k][13]}{technique.lower()}{dates[k]}{second:40}{ends[k]}\n"


def _techniques(table: Observations, mjd: Floats, losses: Losses) -> list[str]:
    """Column 15."""
    letters = expand(mapped(table._coded("mode"), lambda mode: _TECHNIQUES.get(mode, "")))
    plain_letters = np.where(letters != "", letters, np.where(mjd >= _FIRST_CCD_MJD, "C", " "))
    is_in_space, is_roving = ~np.isnan(table.observer_km[:, 0]), ~np.isnan(table.observer_geodetic[:, 0])
    was_b1950 = (table._column("subFrm") == "B1950.0") & (plain_letters == " ")
    special = [table.kind != Kind.RADEC, table.deprecated, is_in_space, is_roving, was_b1950]
    written = np.select(special, ["R", "X", "S", "V", "A"], plain_letters)
    as_read = np.select([written == "A", np.isin(written, ["S", "V"])], [" ", "C"], written)
    losses.drop_fields(["some mode"] * bool(((table.mode != "") & (as_read != letters)).any()))
    losses.drop_fields(["a deprecated row's observer"] * bool((table.deprecated & (is_in_space | is_roving)).any()))
    return written.tolist()  # type: ignore[no-any-return]


def _dates(mjd: Floats, seconds: Floats, precision: Floats, is_radar: NDArray[Any], losses: Losses) -> list[str]:
    wanted = np.ceil(np.log10(DAY_S / np.fmax(precision, 1e-3)) - 1e-6)
    decimals = np.where(is_radar, 6, np.clip(wanted, 0, 6)).astype(int)
    # A decimal day has no leap second, so a time within one gets the last digit before midnight.
    scale = 10**decimals
    ticks = np.where(seconds >= DAY_S, scale - 1, np.rint(seconds / DAY_S * scale)).astype(int)
    as_read = np.where(is_radar, np.rint(seconds), ticks * DAY_S / scale)
    if (error := abs(as_read - seconds).max()) > 1e-3:
        losses.note(f"cannot hold every digit of the times, which were rounded{' by over 0.05 s' * bool(error > 0.05)}")
    days, ticks = np.divmod(ticks, scale)
    dates = (mjd.astype(int) + days - MJD_1970).astype("M8[D]").astype(str).tolist()
    return [
        (date.replace("-", " ") + (f".{tick:0{count}d}" if count else "")).ljust(17)
        for date, tick, count in zip(dates, ticks.tolist(), decimals.tolist(), strict=True)
    ]


def _sexagesimal(
    seconds: Floats, precision: Floats, endings: tuple[tuple[float, int, int], ...], losses: Losses
) -> list[str]:
    """Each angle is rounded before it is split, so that no 60 appears."""
    units = np.array([ending[0] for ending in endings])
    choices = np.minimum((~(units <= precision[:, None] * 1.000001)).sum(axis=1), len(units) - 1)
    ticks = np.rint(seconds / units[choices])
    if abs(ticks - seconds / units[choices]).max() > 0.01:
        losses.note("cannot hold every digit of the angles, which were rounded")
    texts = []
    for tick, choice in zip(ticks.astype(int).tolist(), choices.tolist(), strict=True):
        _, numbers, decimals = endings[choice]
        whole, part = divmod(tick, 10**decimals)
        whole, last = divmod(whole, 60)
        text = f"{whole // 60:02d} {whole % 60:02d} {last:02d}" if numbers == 3 else f"{whole:02d} {last:02d}"
        texts.append(f"{text}.{part:0{decimals}d}" if decimals else text)
    return [f"00{text[2:]}" if endings is _ENDINGS and text.startswith("24") else text for text in texts]


def _magnitudes(mags: Floats, losses: Losses) -> list[str]:
    fits = (mags > -9.99) & (mags < 99.99)
    losses.drop_fields(["some mag"] * bool((~fits & ~np.isnan(mags)).any()))
    texts = [f"{mag:5.2f}" if fit else "     " for mag, fit in zip(mags.tolist(), fits.tolist(), strict=True)]
    return [text[:4] + " " if text.endswith("0") else text for text in texts]


def _spacecraft(km: Floats) -> str:
    in_au = abs(km).max() >= 9999999.0
    fields = []
    for value in (km / AU_KM if in_au else km).tolist():
        options = (f"{abs(value):10.{decimals}f}" for decimals in range(8 if in_au else 4, -1, -1))
        fields.append(("-" if value < 0 else "+") + next(text for text in options if len(text) == 10))
    return f"{2 if in_au else 1} {' '.join(fields)}"


def _roving(place: Floats) -> str:
    latitude, longitude, height = place.tolist()
    return f"1 {longitude % 360:10.6f} {latitude:+010.6f} {height:5.0f}"


def _radar(row: Observations) -> tuple[str, str]:
    """Columns 33-72 of both lines."""

    def digits(value: float, width: int) -> str:
        return f"{min(round(abs(value) * 1e4), 10**width - 1):0{5}d}".rjust(width) if value == value else " " * width

    value, sigma = float(row.value[0]), float(row.rms_value[0])
    transmitter = row.transmitter[0] if re.fullmatch("[A-Za-z0-9]{3}", row.transmitter[0]) else row.site[0]
    frequency = f"{round(float(row.frequency_mhz[0]) * 1e7):08d}".rstrip().rjust(12)
    tenths, further = frequency[:6], frequency[6:].rstrip("0")
    if row.kind[0] == Kind.DELAY:
        first, second = digits(value * 1e6, 15) + " " * 15, digits(sigma * 1e6, 14) + " " * 15
    else:
        first, second = f"{'':15}{'-' if value < 0 else '+'}{digits(value, 14)}", " " * 14 + digits(sigma, 15)
    return f"{first}{tenths}{transmitter} ", f"{'C' if row.center_of_mass[0] else 'S'}{second}{further:6}{transmitter}"
