"""What all writers of observations share: the record of what is lost, and names that fit a format."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry._columns import Coded, Stored, code_text, compact, recode_text
from corbit.astrometry._designations import is_permanent, is_provisional, standard_name
from corbit.astrometry._observations import Kind, Observations

ROWS_AT_ONCE = 1 << 14
FIRST_MJD, LAST_MJD = -678575, 2973483  # of the years 1 to 9999
_KINDS = {Kind.AZEL: "azimuth and elevation", Kind.RANGE: "range", Kind.RANGE_RATE: "range rate"}


class Losses:
    """What a format cannot hold, to be told once the file is written."""

    def __init__(self, target: str) -> None:
        self.target = target
        self.fields: dict[str, None] = {}
        self.messages: dict[str, None] = {}
        self.renamed: dict[str, str] = {}

    def rename(self, name: str, written: str) -> None:
        self.renamed[name] = written

    def drop_fields(self, names: Iterable[str]) -> None:
        self.fields |= dict.fromkeys(names)

    def note(self, message: str) -> None:
        self.messages[f"{self.target} {message}"] = None

    def drop_rows(self, table: Observations, unfit: Mapping[str, NDArray[np.bool_]]) -> Observations:
        """`table` without the rows that are marked, each for its reason."""
        keep = np.ones(len(table), bool)
        for what, marked in unfit.items():
            if count := int((marked & keep).sum()):
                self.note(f"cannot hold {what}, so {count:,} row{' was' if count == 1 else 's were'} left out")
                keep &= ~marked
        if not keep.any():
            reasons = ", ".join(what for what, marked in unfit.items() if marked.any())
            raise InputError(f"{self.target} cannot hold any of these rows ({reasons})")
        return table if keep.all() else table[keep]

    def warn(self) -> None:
        if self.renamed:
            name, tag = next(iter(self.renamed.items()))
            others = f" (and {len(self.renamed) - 1:,} more likewise)" if len(self.renamed) > 1 else ""
            self.note(f"cannot hold {f'the name {name!r}' if name else 'rows with no name'}, so it has {tag}{others}")
        if self.fields:
            self.note(
                f"cannot hold {', '.join(self.fields)}, which {'was' if len(self.fields) == 1 else 'were'} left out"
            )
        for message in self.messages:
            warnings.warn(message, CorbitWarning, stacklevel=3)


def satellite_kinds(table: Observations) -> dict[str, NDArray[np.bool_]]:
    return {what: table.kind == kind for kind, what in _KINDS.items()}


def as_from_a_file(table: Observations) -> Observations:
    """With its designations in their standard form, and a caller's own columns as text."""

    def text(value: Any) -> str:
        return "" if value is None or value != value else str(value)

    own = {name: table._stored(name) for name in table._extra_names()}
    (codes, names), tags = table._coded("name"), set(table._coded("tracklet").values)
    if (standard := [name if name.isdigit() or name in tags else standard_name(name) for name in names]) != list(names):
        table = table._replace(name=recode_text(codes, standard))
    texts = {
        name: code_text(map(text, column.tolist())) for name, column in own.items() if not isinstance(column, Coded)
    }
    return Observations._from_columns(table._columns | texts)


def extra_names(table: Observations) -> list[str]:
    return [name for name in table._extra_names() if is_filled(table._stored(name))]


def is_filled(column: Stored) -> bool:
    values = compact(column).values if isinstance(column, Coded) else column
    return bool(any(values) if values.dtype == object else not np.isnan(values).all())


def mapped(column: Coded, change: Callable[[str], str]) -> Coded:
    return recode_text(column.codes, [change(text) for text in column.values])


def combinations(*columns: Coded) -> tuple[NDArray[np.intp], list[tuple[str, ...]]]:
    """A code for each row, and the distinct tuples of the columns' texts."""
    codes = np.zeros(len(columns[0].codes), np.intp)
    for column in columns:
        _, rows, codes = np.unique(codes * len(column.values) + column.codes, return_index=True, return_inverse=True)
    return codes, list(zip(*(column.values[column.codes[rows]] for column in columns), strict=True))


def runs(*columns: NDArray[Any]) -> Iterator[slice]:
    """The stretches of rows in which no column changes."""
    changes = np.flatnonzero(np.logical_or.reduce([column[1:] != column[:-1] for column in columns])) + 1
    return map(slice, [0, *changes.tolist()], [*changes.tolist(), len(columns[0])])


def pieces(count: int) -> Iterator[slice]:
    return (slice(start, start + ROWS_AT_ONCE) for start in range(0, count, ROWS_AT_ONCE))


def stand_ins(names: Sequence[str], fits: Callable[[str], bool], width: int, losses: Losses) -> dict[str, str]:
    """Short tags, all different, for those of `names` that do not fit."""
    tags: dict[str, str] = {}
    taken, count = set(names), 0
    for name in names:
        if not fits(name):
            stem = tag = re.sub(r"[^A-Za-z0-9]", "", name)[:width] or "unnamed"
            while tag in taken or not fits(tag) or _is_designation(tag):
                count += 1
                tag = f"{stem[: max(0, width - 1 - len(str(count)))]}x{count}"[-width:]
            taken.add(tags.setdefault(name, tag))
    for name, tag in tags.items():
        losses.rename(name, tag)
    return tags


def _is_designation(tag: str) -> bool:
    return is_permanent(standard_name(tag)) or is_provisional(standard_name(tag))


def site_codes(table: Observations, pattern: str, losses: Losses) -> Coded:
    """The sites, with the MPC's code for a roving or an unlisted one where a row's own does not fit `pattern`."""
    codes, values = table._coded("site")
    unfit = np.array([not re.fullmatch(pattern, value) for value in values])[codes]
    if not unfit.any():
        return Coded(codes, values)
    site = values[codes[unfit.argmax()]]
    is_roving = ~np.isnan(table.observer_geodetic[:, 0])
    stand_in = "247" if is_roving[unfit.argmax()] else "XXX"
    losses.note(f"cannot hold {f'the site {site!r}' if site else 'rows with no site'}, so it has {stand_in}")
    return recode_text(np.where(unfit, len(values) + is_roving, codes), [*values, "XXX", "247"])
