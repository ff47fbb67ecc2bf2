"""What all readers of observations share: the options, the skipped lines, and the last step to a table."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitWarning, InputError
from corbit._base.text import plain
from corbit.astrometry._cells import code_type
from corbit.astrometry._columns import Coded, Stored, constant, expand
from corbit.astrometry._observations import Kind, Observations, Skipped
from corbit.astrometry._table import ABSENT
from corbit.formats._observations.collector import FLAG_BITS, Collector
from corbit.formats._text.source import Content
from corbit.frames._time import from_clock

MOST_SKIPPED = 100_000  # unless more rows than that have been read
_MOST_WARNINGS = 20

RawText = tuple[NDArray[np.int32], list[bytes]]


@dataclass(eq=False, repr=False)
class Reading:
    """The reading of one file."""

    label: str
    read: "Callable[[Content, Reading], Observations]"  # for a file within the file
    strict: bool = False
    date_order: str | None = None
    ra_unit: str | None = None
    time_scale: str | None = None
    extras: bool = False
    skipped: list[Skipped] = field(default_factory=list)
    warned: set[str] = field(default_factory=set)

    def warn(self, message: str, line: int = 0, *, kind: str = "") -> None:
        """Once for each message, or for each `kind` of them, and not without end."""
        if (kind or message) not in self.warned and len(self.warned) < _MOST_WARNINGS:
            self.warned.add(kind or message)
            warnings.warn(plain(f"{self.label}{f', line {line}' * bool(line)}: {message}"), CorbitWarning, stacklevel=2)

    def within(self, content: Content) -> Observations:
        return self.read(content, replace(self, label=content.label, skipped=[]))

    def skip(self, line: int, reason: str, rows_read: int = 0) -> None:
        entry = Skipped(self.label, line, reason)
        if self.strict:
            raise InputError(str(entry))
        self.skipped.append(entry)
        if len(self.skipped) > max(MOST_SKIPPED, rows_read):
            raise InputError(f"gave up after {MOST_SKIPPED:,} unreadable lines, the first being {self.skipped[0]}")

    def table(self, columns: dict[str, Stored]) -> Observations:
        columns["file"] = constant(self.label, len(columns["jd1"]))
        return Observations._from_columns(columns, sorted(self.skipped))

    def without(self, table: Observations, faults: Iterable[tuple[NDArray[np.bool_], str]]) -> Observations:
        """Skips rows that were found bad only once the table was whole."""
        is_good = np.ones(len(table), bool)
        for is_bad, reason in faults:
            for line in np.unique(table.line[is_bad & is_good]).tolist():
                self.skip(line, reason, len(table))
            is_good &= ~is_bad
        return table if is_good.all() else table[is_good]._replace(skipped=sorted(self.skipped))


def text_column(codes: NDArray[Any], texts: Sequence[str]) -> Coded | None:
    """A column from codes into `texts`, which may repeat; None if every text is empty."""
    index: dict[str, int] = {}
    renumbered = [index.setdefault(text, len(index)) for text in texts]
    if not any(index):
        return None
    return Coded(np.array(renumbered, code_type(len(index))).take(codes), np.array(list(index), object))


def put_text(columns: dict[str, Stored], name: str, raw: RawText | None, meaning: Callable[[bytes], str]) -> None:
    if raw and (column := text_column(raw[0], [meaning(text) for text in raw[1]])):
        columns[name] = column


def collected(parser: Collector, time_scale: str | None) -> tuple[dict[str, Stored], dict[str, RawText]]:
    """The finished columns of numbers, and the text columns as the file has them."""
    count = parser.count
    buffers, texts = parser.release()
    if not count:
        return {"jd1": np.empty(0), "jd2": np.empty(0)}, {}
    time = from_clock(
        np.frombuffer(buffers.pop("mjd")), np.frombuffer(buffers.pop("seconds")), scale=time_scale or "utc"
    )
    time = time.to("utc")
    columns: dict[str, Stored] = {
        "jd1": time.jd1,
        "jd2": time.jd2,
        "line": np.frombuffer(buffers.pop("line"), np.int32),
    }

    precisions = np.frombuffer(buffers.pop("precisions")).reshape(-1, 3)
    codes = np.frombuffer(buffers.pop("precision"), np.int32).astype(code_type(len(precisions) + 1)) - 1
    for place, name in enumerate(("precision_ra_arcsec", "precision_dec_arcsec", "precision_time_s")):
        columns[name] = Coded(codes, precisions[:, place])

    rare = np.frombuffer(buffers.pop("rare")).reshape(-1, 9)
    if len(rare):
        _put_rare(columns, np.frombuffer(buffers.pop("rare_codes"), np.int32), rare)
    if "flags" in buffers:
        _put_flags(columns, np.frombuffer(buffers.pop("flags"), np.int32).astype(np.uint8))
    for name, buffer in buffers.items():
        columns[{"first": "ra_deg", "second": "dec_deg"}.get(name, name)] = np.frombuffer(buffer)
    if "kind" in columns and (is_horizontal := expand(columns["kind"]) == Kind.AZEL).any():
        for equatorial, horizontal in (("ra_deg", "az_deg"), ("dec_deg", "el_deg")):
            angles = expand(columns.pop(equatorial))
            columns[horizontal] = np.where(is_horizontal, angles, np.nan)
            if not is_horizontal.all():
                columns[equatorial] = np.where(is_horizontal, np.nan, angles)
    return columns, {name: (np.frombuffer(codes, np.int32), raw) for name, (codes, raw) in texts.items()}


def _put_rare(columns: dict[str, Stored], codes: NDArray[np.int32], rare: NDArray[np.float64]) -> None:
    """Columns that few rows have take a code a row, which they share."""
    places: dict[str, slice | int] = {"observer_km": slice(0, 3), "observer_geodetic": slice(3, 6)}
    places |= {"value": 6, "rms_value": 7, "frequency_mhz": 8}
    is_used = np.count_nonzero(~np.isnan(rare), axis=0)
    rare = np.concatenate([np.full((1, 9), np.nan), rare])
    small_codes = codes.astype(code_type(len(rare)))
    for name, place in places.items():
        if is_used[place].any():
            columns[name] = Coded(small_codes, rare[:, place].copy())


def _put_flags(columns: dict[str, Stored], flags: NDArray[np.uint8]) -> None:
    used = int(np.bitwise_or.reduce(flags))
    for name, (unit, bits, is_inverted) in FLAG_BITS.items():
        if used & bits:
            values = ((flags & bits) // unit).astype(ABSENT[name].dtype)
            columns[name] = ~values if is_inverted else values
