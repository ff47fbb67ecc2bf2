"""The formats of observations.

To add one, write a module and give it a row here. Its reader takes (Content, Reading) and gives Observations. Its
writer takes (Observations, Losses) and yields text. The command line's choices follow from the rows.
"""

from corbit.formats._format import Format, Test, asks, begins, ccsds, has, library_format, xml_root
from corbit.formats._text.source import Content

_is_json: Test = begins(rb'[\[\s]*+\{\s*["}]|\[\s*[\[\]]')


def _opens_json(content: Content) -> object:
    return content.first_mark in (b"[", b"{") and _is_json(content)


_MPC80, _ADES, _TABLES = "_observations.mpc80", "_observations.ades", "_observations.tables"
FORMATS = (
    Format("", "a table for a library", library_format, f"{_TABLES}.data_frames.read_file"),
    Format("", "JSON", _opens_json, f"{_TABLES}.json_rows.read"),
    Format("", "OrbFit's .rwo", has(b"K T N YYYY MM DD", within=4096), "_observations.rwo.read"),
    Format(
        "mpc80",
        "the 80-column format",
        asks(f"{_MPC80}.reader.recognizes"),
        f"{_MPC80}.reader.read",
        f"{_MPC80}.writer.mpc80_text",
        (".obs", ".mpc", ".obs80"),
    ),
    Format("", "TDM", ccsds(b"TDM"), "_observations.tdm.read"),
    Format("xml", "ADES", xml_root, f"{_ADES}.xml_reader.read", f"{_ADES}.writers.xml_text", (".xml",)),
    Format(
        "psv",
        "ADES",
        asks(f"{_TABLES}.delimited.recognizes"),
        f"{_TABLES}.delimited.read",
        f"{_ADES}.writers.psv_text",
        (".psv",),
    ),
    Format("", "IOD", asks("_observations.iod.recognizes"), "_observations.iod.read"),
    Format("csv", "CSV", lambda _: True, f"{_TABLES}.delimited.read", f"{_ADES}.writers.csv_text", (".csv",)),
)
WRITTEN = {row.name: row for row in FORMATS if row.writer}
OBSERVATION_FORMATS = tuple(WRITTEN)
