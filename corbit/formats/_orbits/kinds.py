"""The formats of orbits.

To add one, write a module and give it a row here. Its reader takes (Content, Reading) and gives Entries, and its writer
is a Writer; `building` has all three. The command line's choices follow from the rows.
"""

import itertools
import os

from corbit._base.errors import InputError
from corbit.formats._format import Format, Test, asks, ccsds, has, library_format
from corbit.formats._text.output import Target, ending_of, refuse_binary_name

FORMATS = (
    Format("", "a table for a library", library_format, "_orbits.table.file_entries"),
    # Before JSON, since a name in the first column may begin as JSON does.
    Format("", "rows in columns", asks("_orbits.columns.recognizes"), "_orbits.columns.entries"),
    Format(
        "json",
        "JSON",
        asks("_orbits.json_stream.recognizes"),
        "_orbits.json_stream.entries",
        "_orbits.json_stream.JSON",
        (".json", ".jsonl"),
    ),
    Format("", "OrbFit's OEF", has(b"'OEF", b"'oef"), "_orbits.oef.entries"),
    Format("", "CCSDS messages", ccsds(b"OPM", b"OEM", b"OMM"), "_orbits.odm_reader.entries"),
    Format("", "Horizons' text", has(b"JPL/HORIZONS", b" / Horizons", b"$$SOE"), "_orbits.horizons.entries"),
    Format(
        "csv", "CSV", asks("_orbits.table.recognizes"), "_orbits.table.entries", "_orbits.table_writer.CSV", (".csv",)
    ),
    Format("tle", "TLEs", asks("_orbits.tle.recognizes"), "_orbits.tle.entries", "_orbits.tle_writer.LINES", (".tle",)),
    Format("mpcorb", "MPCORB", writer="_orbits.column_writers.MPCORB", endings=(".mpcorb", "mpcorb")),
    Format("cometels", "CometEls", writer="_orbits.column_writers.COMETELS", endings=(".cometels", "cometels")),
    Format("opm", "an OPM", writer="_orbits.odm.OPM", endings=(".opm",)),
    Format("omm", "an OMM", writer="_orbits.tle_writer.OMM", endings=(".omm",)),
)
WRITTEN = {row.name: row for row in FORMATS if row.writer}
ORBIT_FORMATS = tuple(WRITTEN)
# The formats that may hold observations too, and what tells that a file in one holds orbits.
SHARED_WITH_OBSERVATIONS: dict[str, Test] = {
    "a table for a library": asks("_orbits.table.file_holds_orbits"),
    "JSON": asks("_orbits.json_stream.looks_like_orbits"),
    "TLEs": lambda content: not asks("_observations.iod.recognizes")(content),
}


def format_of(target: Target, format: str | None) -> str:
    refuse_binary_name(target)
    if format is not None:
        if format.lower() not in ORBIT_FORMATS:
            raise InputError(f"unknown orbit format {format!r}; choose from {', '.join(ORBIT_FORMATS)}")
        return format.lower()
    if not isinstance(target, str | os.PathLike) or target == "-":
        return "json"
    name = os.path.basename(target).lower()
    by_ending = (row.name for row in WRITTEN.values() if ending_of(target) in row.endings)
    by_word = (row.name for row in WRITTEN.values() if any(word in name for word in row.endings if word[0] != "."))
    chosen = next(itertools.chain(by_ending, by_word), None)
    if chosen is None:
        raise InputError(
            f"{os.fspath(target)}: the name does not tell the format; give one of {', '.join(ORBIT_FORMATS)}"
        )
    return chosen
