"""Orbit files: recognized by their content when read, and by their name when written."""

import csv
import dataclasses
import itertools
import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any

from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit.astrometry import Skipped
from corbit.formats._observations import iod as _iod
from corbit.formats._orbits import columns as _orbit_rows
from corbit.formats._orbits import json_records as _orbit_json
from corbit.formats._orbits import odm as _odm
from corbit.formats._orbits import oef as _orbit_oef
from corbit.formats._orbits import table as _orbit_csv
from corbit.formats._orbits import tle as _tle
from corbit.formats._text.output import Target, open_output
from corbit.formats._text.source import Source, lines_of, open_chunks, read_lines, whole_lines
from corbit.predict import Orbit
from corbit.predict._record import orbit_from_record, orbit_record

Saved = Callable[[dict[str, Any]], Any]

ORBIT_FORMATS = ("json", "csv", "mpcorb", "cometels", "opm")
_ENDINGS = {".jsonl": "json"} | {f".{format}": format for format in ORBIT_FORMATS}
_READERS = (_orbit_json, _orbit_oef, _tle, _orbit_rows, _orbit_csv)
_ROWS = {"mpcorb": _orbit_rows.mpcorb_row, "cometels": _orbit_rows.cometels_row}
_JSON_MARKS = ('"corbit-orbit"', '"orbit"', '"CAR"', '"COM"', '"epoch_data"', '"argument_of_perihelion"')
_FIRST_LINES = 200
_WARNINGS_SHOWN = 5


def read_orbits(
    source: Source | Iterable[Source] | Mapping[str, str],
    *,
    strict: bool = False,
    encoding: str | None = None,
    names: Sequence[str] | None = None,
    fits: bool = False,
    ephemeris: str | None = None,
) -> list[Any]:
    """Read every orbit in a file, or in several. The format is recognized by the content.

    Parameters
    ----------
    source : path, file or a sequence of them
        corbit's JSON, MPCORB or CometEls rows, JSON from JPL's Small-Body Database or the MPC, JPL's
        ELEMENTS.COMET, OrbFit's OEF, CSV or TLEs. "-" is standard input, and gzip is undone.
    strict : bool
        Raise an error for an entry that cannot be read, rather than skip it with a warning.
    encoding : str, optional
        For a file that is in neither Unicode nor Windows's Western code page.

    Returns
    -------
    list of Orbit

    Raises
    ------
    InputError
        If a file holds no orbit, was saved in a newer version of corbit's format, or names an SPK file that is missing.
    """
    if isinstance(source, Mapping):
        return [_orbit_csv.orbit_from_pairs(list(source.items()))]
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        source = [source]  # type: ignore[list-item]
    saved = fit_or_orbit if fits else orbit_from_record
    items = [item for each in source for item in read_file(each, strict, encoding, names or (), saved)]
    if names:
        from corbit.predict._names import NameIndex

        index = NameIndex(items)
        if missing := [name for name in names if not index.matches(name)]:
            raise InputError(f"no orbit is named {missing[0]!r}")
        items = [items[place] for place in dict.fromkeys(place for name in names for place in index.matches(name))]
    if ephemeris is not None:
        items = [_with_ephemeris(item, ephemeris) for item in items]
    else:
        require_ephemerides(filter(None, (getattr(item, "orbit", item) for item in items)))
    return items


def _with_ephemeris(item: Any, path: str) -> Any:
    if not isinstance(item, Orbit):
        return dataclasses.replace(item, orbit=item.orbit and _with_ephemeris(item.orbit, path))
    return item.replace(forces=dataclasses.replace(item.forces, ephemeris=path)) if item._integrated else item


def require_ephemerides(orbits: Iterable[Orbit]) -> None:
    """A saved orbit may have come from another machine, or another folder."""
    for path, orbit in {orbit.forces.ephemeris: orbit for orbit in orbits}.items():
        if path is not None and not os.path.isfile(path):
            raise InputError(
                f"the orbit{f' of {orbit.name}' * bool(orbit.name)} was saved with the planets of {path}, and there is "
                'no such file; name its new place in the saved "ephemeris", or put null there to use DE440'
            )


def fit_or_orbit(record: dict[str, Any]) -> Any:
    """All that a saved record holds: a Fit if it has a status, even "failed"."""
    if record.get("status") is None:
        return orbit_from_record(record)
    from corbit.fitting import Fit

    return Fit.from_dict(record)


def holds_orbits(source: Source, *, encoding: str | None = None) -> bool:
    """Whether a file begins like an orbit file, rather than observations."""
    with open_chunks(source, encoding) as (label, chunks):
        lines = [line for _, line in zip(range(_FIRST_LINES), lines_of(whole_lines(chunks, label)), strict=False)]
    if _orbit_json.recognizes(lines):
        return any(mark in line for line in lines for mark in _JSON_MARKS)
    return any(reader.recognizes(lines) for reader in _READERS) and not any(map(_iod.is_observation, lines))


def _outcomes(label: str, lines: list[str], names: Sequence[str], saved: Saved) -> Iterator[Any]:
    reader = next((reader for reader in _READERS if reader.recognizes(lines[:_FIRST_LINES])), None)
    if reader is None:
        what = "is not in any orbit format that corbit reads" if any(map(str.strip, lines)) else "is empty"
        raise InputError(f"{label} {what}; to get an orbit from observations, use 'corbit fit --json'")
    if names and reader is _orbit_rows:
        lines = _orbit_rows.rows_like(lines, names)
    try:
        for line_number, make in _orbit_json.entries(lines, saved) if reader is _orbit_json else reader.entries(lines):
            try:
                yield make()
            except CorbitError as error:
                yield Skipped(label, line_number, str(error))
    except InputError as error:
        raise InputError(f"{label}, {error}") from None


def read_file(
    source: Source, strict: bool, encoding: str | None, names: Sequence[str] = (), saved: Saved = orbit_from_record
) -> list[Any]:
    """The file's orbits, and what `saved` makes of corbit's own records.

    With `names`, entries that are plainly of other objects may be passed over, which is far quicker.
    """
    label, lines = read_lines(source, encoding=encoding)
    orbits, problems = [], []
    for outcome in _outcomes(label, lines, names, saved):
        if not isinstance(outcome, Skipped):
            orbits.append(outcome)
            continue
        problems.append(f"{label}, line {outcome.line}: {outcome.reason}")
        if strict:
            raise InputError(problems[0])
    if not orbits and (problems or not names):
        raise InputError(problems[0] if problems else f"{label} holds no orbit")
    _warn(problems, "skipped")
    return orbits


def _warn(problems: list[str], fate: str) -> None:
    for problem in problems[:_WARNINGS_SHOWN]:
        warnings.warn(f"{problem}; {fate}", CorbitWarning, stacklevel=4)
    if len(problems) > _WARNINGS_SHOWN:
        warnings.warn(f"{len(problems):,} entries were {fate} in all", CorbitWarning, stacklevel=4)


def format_of(target: Target, format: str | None) -> str:
    if format is not None:
        if format.lower() not in ORBIT_FORMATS:
            raise InputError(f"unknown orbit format {format!r}; choose from {', '.join(ORBIT_FORMATS)}")
        return format.lower()
    if not isinstance(target, str | os.PathLike) or target == "-":
        return "json"
    name = os.path.basename(target).lower().removesuffix(".gz")
    chosen = _ENDINGS.get(os.path.splitext(name)[1]) or next((key for key in _ROWS if key in name), None)
    if chosen is None:
        raise InputError(
            f"{os.fspath(target)}: the name does not tell the format; give one of {', '.join(ORBIT_FORMATS)}"
        )
    return chosen


def orbit_writer(file: IO[str], format: str, *, heading: bool = True) -> Callable[[Any], None]:
    """A function that writes one Orbit or Fit, and raises a CorbitError for one that the format cannot hold."""
    table, messages = csv.writer(file, lineterminator="\n"), itertools.count()
    if format == "csv" and heading:
        table.writerow(_orbit_csv.HEADER)

    def write(item: Any) -> None:
        orbit, fit = (item, None) if isinstance(item, Orbit) else (item.orbit, item)
        if format == "json":
            file.write(json.dumps(orbit_record(item) if fit is None else fit.as_dict(), allow_nan=False) + "\n")
        elif format == "csv":
            table.writerow(_orbit_csv.cells_of(orbit, fit))
        elif orbit is None:
            raise InputError("its fit failed")
        elif format == "opm":
            if next(messages):
                raise InputError("an OPM holds only one orbit")
            file.write(_odm.opm_text(orbit))
        else:
            file.write(_ROWS[format](orbit, fit) + "\n")

    return write


def _losses(orbit: Orbit, fit: Any, format: str) -> Iterator[str]:
    """What the format drops that would change a prediction. That rows hold no covariance goes without saying."""
    if not orbit._integrated:
        yield "TLEs, which become osculating orbits that SGP4 no longer moves"
    if format != "json" and orbit.family is not None:
        yield "the families of poorly constrained orbits"
    if format != "json" and fit is not None and fit.alternatives:
        yield "alternative orbits"
    if format not in ("json", "csv") and fit is not None and fit.status != "ok":
        yield "the status poorly_constrained"
    if format != "json" and orbit.forces.ephemeris is not None:
        yield "the name of an SPK file"
    if format != "json" and orbit.forces.pieces is not None:
        yield "force terms that change with time; only their latest values remain"
    if format == "opm" and orbit._anchor is not None:
        yield "the epoch at which the covariance is true"
    if format in _ROWS and (orbit.forces.a1 or orbit.forces.a2 or orbit.forces.a3):
        yield "non-gravitational terms"
    if format == "mpcorb" and orbit.magnitudes and orbit.magnitudes.h is None:
        yield "comets' magnitudes"


def write_orbits(orbits: Any, target: Target, *, format: str | None = None) -> None:
    """Write orbits to a file, which is replaced only once it is complete.

    Parameters
    ----------
    orbits : Orbit, Fit or an iterable of them
        A fit adds its status and statistics.
    target : path or file
        "-" is standard output, and a name that ends in ".gz" is compressed.
    format : {"json", "csv", "mpcorb", "cometels", "opm"}, optional
        By default the file's name tells. Only "json" keeps everything. An orbit that the format cannot hold, such as a
        hyperbola in "mpcorb", is left out with a warning.

    Raises
    ------
    InputError
        If the format can hold none of the orbits.
    """
    format = format_of(target, format)
    problems, losses, written = list[str](), set[str](), 0
    with open_output(target) as file:
        write = orbit_writer(file, format)
        for item in orbits if isinstance(orbits, Iterable) else [orbits]:
            orbit = getattr(item, "orbit", item)
            if not isinstance(orbit, Orbit) and orbit is item:
                raise InputError(f"expected orbits or fits, not a {type(item).__name__}")
            try:
                write(item)
            except CorbitError as error:
                problems.append(f"{item.name or f'orbit {written + len(problems)}'}: {error}")
                continue
            written += 1
            losses.update(_losses(orbit, None if item is orbit else item, format) if orbit else ())
        if problems and not written:
            raise InputError(problems[0])
    _warn(problems, "left out")
    if losses:
        warnings.warn(f"the {format} format cannot hold {' or '.join(sorted(losses))}", CorbitWarning, stacklevel=2)
