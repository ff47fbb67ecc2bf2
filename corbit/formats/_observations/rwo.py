"""OrbFit's .rwo, in which NEODyS, AstDyS and ESA give observations with their weights and residuals."""

import re

from corbit._base.constants import C_KM_S, DAY_S
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.mpc80.codes import CATALOGS, MODES, PROGRAMS
from corbit.formats._observations.tables.cells import CellReader
from corbit.formats._observations.tables.radar import STATIONS
from corbit.formats._text.source import Content

Row = dict[str, str]

# ESA's names take more columns than OrbFit's, so every field is counted from the kind of the observation.
_START = re.compile(r" ?(.{1,20}?) +(?=[A-Z] . . \d{4} [ \d]\d [ \d]\d)")
_OPTICAL = {"obsTime": (6, 27), "ra hours": (39, 51), "rmsRA": (62, 71), "dec": (92, 104), "rmsDec": (115, 124)}
_OPTICAL |= {"mag": (144, 150), "band": (150, 151), "stn": (169, 172)}
_BIASES, _CATALOG, _SELECTED = (slice(73, 82), slice(126, 135)), slice(165, 168), slice(183, 184)
_LEAST_WIDTH = 172
# The file has range rates, and not the frequencies that they were worked out from. Only the ratio enters a fit.
_ARECIBO, _S_BAND_MHZ, _X_BAND_MHZ = "251", 2380.0, 8560.0


def read(content: Content, reading: Reading) -> Observations:
    cells = CellReader(reading)
    held: tuple[int, Row] | None = None  # the first line of a spacecraft's or a roving observer's two

    def add(number: int, row: Row) -> None:
        cells.add(number, tuple(row), row.values())

    for number, line in enumerate(content.lines(), 1):
        start = _START.match(line)
        if start is None:
            if not re.match(r"\s*(?:$|[!#]|```|END_OF_HEADER|\w+ *=)", line):
                reading.skip(number, "the line is not laid out as those of an .rwo file", cells.parser.count)
            continue
        name, fields = start[1].strip(), line[start.end() :]
        is_second = fields[0] not in "RV" and fields[2] in "sv"
        if held and not is_second:
            reading.skip(held[0], "the line with the observer's position is missing", cells.parser.count)
        first, held = held, None
        try:
            if is_second:
                if first is None:
                    raise ValueError("no observation comes before this position of an observer")
                add(first[0], first[1] | _observer(fields))
            elif fields[0] in "RV":
                add(number, {"name": name} | _radar(fields))
            elif fields[2] in "SV":
                held = number, {"name": name} | _optical(fields, number, reading)
            else:
                add(number, {"name": name} | _optical(fields, number, reading))
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            reading.skip(number, str(error), cells.parser.count)
    if held:
        reading.skip(held[0], "the line with the observer's position is missing", cells.parser.count)
    return cells.table()


def _optical(fields: str, number: int, reading: Reading) -> Row:
    if len(fields) < _LEAST_WIDTH or fields[38] + fields[91] + fields[168] != "   " or fields[92] not in "+- ":
        raise ValueError("the fields are not in the columns of an .rwo file")
    if fields[_SELECTED] == "0":
        reading.warn("OrbFit's fit left out the rows with 0 under SEL; corbit reads them, and judges anew", number)
    if any(fields[columns].strip(" +-0.") for columns in _BIASES):
        reading.warn("the star catalogs' errors under Bias are not subtracted; --debias does that", number)
    row = {name: fields[start:end].strip() for name, (start, end) in _OPTICAL.items()}
    note, technique, catalog = fields[4], fields[2], fields[_CATALOG].strip()
    return row | {
        "mode": MODES.get({" ": "P", "V": "S"}.get(technique, technique), ""),
        "astCat": CATALOGS.get(catalog, ""),
        "notes": note * note.isalpha(),
        "prog": PROGRAMS.get(note, ""),
        "deprecated": "X" * (technique in "Xx"),
    }


def _observer(fields: str) -> Row:
    words = re.sub(r"^\S+ +\S+ +\S+", "", fields[6:]).split()
    if fields[2] == "s" and len(words) == 5 and words[0] in ("1", "2"):
        return dict(
            zip(
                ("sys", "pos1", "pos2", "pos3"), ["ICRF_KM" if words[0] == "1" else "ICRF_AU", *words[1:4]], strict=True
            )
        )
    if fields[2] == "v" and len(words) in (4, 5):
        return dict(zip(("sys", "pos1", "pos2", "pos3"), ["WGS84", *words[-4:-1]], strict=True))
    raise ValueError("cannot read the observer's position")


def _radar(fields: str) -> Row:
    """A range is half the path, in km, and a range rate is in km a day."""
    words = fields[6:].split()
    try:
        value, sigma = float(words[4]), float(words[6])
        transmitter, receiver = (STATIONS.get(word, word) for word in words[10:12])
    except (ValueError, IndexError):
        raise ValueError("cannot read this line of radar") from None
    frequency = _S_BAND_MHZ if transmitter == _ARECIBO else _X_BAND_MHZ
    row = {"obsTime": " ".join(words[:4]), "trx": transmitter, "rcv": receiver, "com": str(int(fields[2] != "s"))}
    row["frq"] = str(frequency)
    if fields[0] == "R":
        return row | {"delay": f"{2 * value / C_KM_S:.12f}", "rmsDelay": f"{2e6 * sigma / C_KM_S:.6f}"}
    hertz = 2e6 * frequency / (C_KM_S * DAY_S)
    return row | {"doppler": f"{-hertz * value:.6f}", "rmsDoppler": f"{hertz * sigma:.6f}"}
