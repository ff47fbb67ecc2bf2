"""Writes orbits as a table, one a row."""

import csv
import io
from typing import Any

from corbit.dynamics._terms import TERMS
from corbit.formats._orbits.building import Writer
from corbit.formats._orbits.column_writers import digest
from corbit.formats._orbits.table_headings import FIT, HEADER
from corbit.formats._text.output import csv_cell
from corbit.formats._text.source import survives
from corbit.formats._text.spellings import unguarded
from corbit.predict import Orbit
from corbit.predict._orbit import STATE_NAMES
from corbit.predict._record import SWITCHES, orbit_keys


def _cells_of(orbit: Orbit | None, fit: Any = None) -> list[Any]:
    """The row under HEADER. A fit that failed has no orbit."""
    row: dict[str, Any] = {key: getattr(fit, key) for key in ("name", *FIT)} if fit is not None else {}
    if orbit is not None:
        record, forces = orbit_keys(orbit), orbit.forces
        row |= record | record["elements"] | record["forces"] | (record["magnitudes"] or {})
        row |= {f"sigma_{name}": sigma for name, sigma in record["sigmas"].items()}
        row |= dict(zip(STATE_NAMES, record["state"], strict=True))
        row |= {term: getattr(forces, term) for term in TERMS} | {"name": orbit.name}
        row["forces"] = " ".join(switch for switch in SWITCHES if getattr(forces, switch)) or "two_body"
        row["law"] = forces.law if isinstance(forces.law, str) else " ".join(map(repr, forces.law))
    row["name"] = _written_name(row["name"])
    cells = (row.get(key) for key in HEADER)
    return [csv_cell(cell) if isinstance(cell, str) else cell if cell == cell else None for cell in cells]


def _written_name(name: str) -> str:
    """One that would not be read back as it is ends in a digest of itself, which keeps it apart from others."""
    if survives(name) and unguarded(csv_cell(name)) == name:
        return name
    return "".join(c for c in name if c.isalnum() and survives(c)) + f"~{digest(name, 6)}"


def _text(orbit: Orbit | None, fit: Any) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells := _cells_of(orbit, fit))
    text = line.getvalue()
    # Unless it is quoted, such a name would begin a comment.
    return f'"{cells[0]}"{text[len(cells[0]) :]}' if text.startswith(("#", "`")) else text


CSV = Writer(
    _text, _written_name, ",".join(HEADER) + "\n", frozenset(["failures", "status", "terms", "comet magnitudes"])
)
