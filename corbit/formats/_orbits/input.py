"""Recognizes a file of orbits by its content, and reads it."""

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, overload

import numpy as np

from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit._base.text import plain
from corbit.formats._format import function, recognized
from corbit.formats._orbits.building import WARNINGS_SHOWN, Entries, Reading, warn_of
from corbit.formats._orbits.kinds import FORMATS, SHARED_WITH_OBSERVATIONS
from corbit.formats._text.source import Source, is_table, open_content
from corbit.predict import Orbit
from corbit.predict._record import orbit_from_record

MOST_SKIPPED = 100_000  # unless more orbits than that have been read


@overload
def read_orbits(
    source: Source | Iterable[Source] | Mapping[str, Any] | Any,
    *,
    strict: bool = False,
    encoding: str | None = None,
    names: Sequence[str] | None = None,
    fits: Literal[False] = False,
    ephemeris: str | None = None,
) -> list[Orbit]: ...
@overload
def read_orbits(
    source: Source | Iterable[Source] | Mapping[str, Any] | Any,
    *,
    strict: bool = False,
    encoding: str | None = None,
    names: Sequence[str] | None = None,
    fits: bool,
    ephemeris: str | None = None,
) -> list[Any]: ...
def read_orbits(
    source: Source | Iterable[Source] | Mapping[str, Any] | Any,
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
    source : path, file or a sequence of them; or a table
        corbit's JSON; the MPC's rows and JSON; JPL's JSON, tables and Horizons' text; OrbFit's OEF; CSV and its kin;
        TLEs; and CCSDS OPM, OEM and OMM. "-" is standard input, and gzip is undone. A data frame, an Astropy table or
        a dict of columns needs headings that would do in a CSV file, and a dict of single values is one orbit.
    strict : bool
        Raise an error for an entry that cannot be read, rather than skip it with a warning.
    encoding : str, optional
        For a file that is in neither Unicode nor Windows's Western code page.
    names : sequence of str, optional
        Give only these objects, in this order. A number, a name or a designation will do, packed or not.
    fits : bool
        Give a saved fit as a `Fit`, even one that failed, and not only its orbit.
    ephemeris : path, optional
        An SPK file for every orbit, in place of DE440 or of the one that it was saved with.

    Returns
    -------
    list of Orbit

    Raises
    ------
    InputError
        If a file holds no orbit, was saved in a newer version of corbit's format, or names an SPK file that is missing.

    Warns
    -----
    CorbitWarning
        For whatever in a file may change the motion, and is not applied.
    """
    is_one = isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_table(source)
    items = []
    for each in [source] if is_one else source:  # type: ignore[union-attr]
        reading = Reading("the table", names or (), fit_or_orbit if fits else orbit_from_record)
        items += _read(each, reading, strict, encoding)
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
    with open_content(source, encoding) as content:
        format = recognized(content, FORMATS)
        return format is not None and bool(SHARED_WITH_OBSERVATIONS.get(format.title, lambda _: True)(content))


def _read(source: Any, reading: Reading, strict: bool, encoding: str | None) -> list[Any]:
    if isinstance(source, Mapping) and not any(isinstance(v, list | tuple) or np.ndim(v) for v in source.values()):
        orbits = [function("_orbits.table.orbit_from_pairs")(list(source.items()), reading)]
    elif is_table(source):
        orbits = _made(function("_orbits.table.memory_entries")(source, reading), reading, strict)
    else:
        with open_content(source, encoding) as content:
            reading.label, format = content.label, recognized(content, FORMATS)
            if format is None:
                advice = "to get an orbit from observations, use 'corbit fit --json'"
                raise InputError(f"{content.label} is not in any orbit format that corbit reads; {advice}")
            orbits = _made(function(format.reader)(content, reading), reading, strict)
    for text, names in list(reading.cautions.items())[: 4 * WARNINGS_SHOWN]:
        subject = ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)
        warnings.warn(plain(f"{subject or reading.label}: {text}"), CorbitWarning, stacklevel=3)
    return orbits


def _made(entries: Entries, reading: Reading, strict: bool) -> list[Any]:
    orbits, problems = [], list[str]()
    try:
        for line, make in entries:
            try:
                with np.errstate(all="ignore"):  # what overflows is refused as not finite
                    orbits.append(make())
            except CorbitError as error:
                problems.append(plain(f"{reading.label}, line {line}: {error}"))
                if strict:
                    raise InputError(problems[0]) from None
                if len(problems) > max(MOST_SKIPPED, len(orbits)):
                    raise InputError(f"{problems[0]}; gave up after {MOST_SKIPPED:,} unreadable entries") from None
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(reading.label) else f"{reading.label}, {error}") from None
    if not orbits and (problems or not reading.names):
        raise InputError(problems[0] if problems else f"{reading.label} holds no orbit")
    warn_of(problems, "skipped")
    return orbits
