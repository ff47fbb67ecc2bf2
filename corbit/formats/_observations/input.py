"""Recognises a file of observations by its content, and reads it."""

from collections.abc import Iterable
from typing import Any

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._format import function, recognized
from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.kinds import FORMATS
from corbit.formats._text.source import Content, Source, is_table, open_content

DATE_ORDERS = ("dmy", "mdy")
RA_UNITS = ("deg", "hours")
TIME_SCALES = ("utc", "ut1", "tai", "tt", "tdb")


def read_observations(
    source: Source | Iterable[Any],
    *,
    strict: bool = False,
    date_order: str | None = None,
    ra_unit: str | None = None,
    time_scale: str | None = None,
    encoding: str | None = None,
    extras: bool = False,
) -> Observations:
    """Read observations in any of the usual formats, which are told apart by their content.

    The formats are the MPC's 80 columns; ADES as PSV, XML or JSON; CSV and its kin; JPL's radar tables; OrbFit's
    .rwo; IOD and TDM; and, with the extras, FITS, VOTable, IPAC, ECSV, Parquet and .xlsx. Any of them may be gzipped.

    Parameters
    ----------
    source : path, open file, pandas data frame, Astropy table or dict of columns; or several of them
        "-" is standard input. A table needs headings that would do in a CSV file.
    strict : bool
        Raise an error at a bad line, and do not merely list it in the result's `skipped`.
    date_order : {"dmy", "mdy"}, optional
        Whether 03/04/2026 is in April or in March, if no other date in the file shows it.
    ra_unit : {"deg", "hours"}, optional
        The unit of a table's right ascensions, if its heading has none.
    time_scale : {"utc", "ut1", "tai", "tt", "tdb"}, optional
        The scale of the times, if the file names none. By default, UTC.
    encoding : str, optional
        The encoding, if it is neither Unicode nor Windows-1252.
    extras : bool
        Also keep the header and the fields that corbit has no use for, so that they can be written again.

    Returns
    -------
    Observations

    Raises
    ------
    InputError
        If a file has no readable observation, is ambiguous, or is past a limit.
    OSError
        If a file cannot be opened.

    Warns
    -----
    CorbitWarning
        For a column, keyword or comment that may change what the rows mean, and is not understood.
    """
    choices = {"date_order": (date_order, DATE_ORDERS), "ra_unit": (ra_unit, RA_UNITS)}
    for name, (value, allowed) in (choices | {"time_scale": (time_scale, TIME_SCALES)}).items():
        if value is not None and value not in allowed:
            raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    is_one = isinstance(source, str | bytes) or hasattr(source, "read") or is_table(source)
    sources: Iterable[Any] = source if isinstance(source, Iterable) and not is_one else [source]
    tables = []
    for each in sources:
        reading = Reading("the table", _read, strict, date_order, ra_unit, time_scale, extras)
        if is_table(each):
            table = function("_observations.tables.data_frames.read")(each, reading)
        else:
            with open_content(each, encoding) as content:
                reading.label = content.label
                table = _read(content, reading)
        tables.append(_unless_empty(table, reading.label))
    if not tables:
        raise InputError("there are no files to read")
    return Observations.concatenate(tables)


def _unless_empty(table: Observations, label: str) -> Observations:
    if len(table):
        return table
    if not table.skipped:
        raise InputError(f"{label} has no observations")
    _, line, reason = table.skipped[0]
    raise InputError(f"{label} has no readable observation; line {line}: {reason}")


def _read(content: Content, reading: Reading) -> Observations:
    format = recognized(content, FORMATS)
    assert format  # the last row takes any text
    table: Observations = function(format.reader)(content, reading)
    return table
