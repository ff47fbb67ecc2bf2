"""Groups observations by object."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from corbit._base.pickling import pickled
from corbit.astrometry._observations import Observations

_COMET = re.compile(r"\d+[PDI](?![A-Za-z0-9])|[CPDXI]/-?\d")
LAUNCH = re.compile(r"\d{4}-\d{3}[A-Z]{1,3}")  # an Earth satellite's international designation
_LONGEST_CHAIN = 8  # of names that each stand for the next


def is_comet(name: str) -> bool:
    """Whether `name` is the designation of a comet or an interstellar object."""
    return _COMET.match(name) is not None


@pickled("corbit.astrometry.Objects")
@dataclass(frozen=True, repr=False, eq=False)
class Objects(Sequence[Observations]):
    """A sequence with the `Observations` of each object. A slice of it holds only its own objects' rows.

    Attributes
    ----------
    names : tuple of str
        What each object is called.
    observations : Observations
        The table that was grouped.
    rows, bounds : ndarray
        Object ``k`` has the rows ``rows[bounds[k]:bounds[k + 1]]`` of that table, in their first order.
    """

    names: tuple[str, ...]
    observations: Observations
    rows: NDArray[np.intp]
    bounds: NDArray[np.intp]

    @property
    def is_comet(self) -> NDArray[np.bool_]:
        """For each object, whether any of its rows has a comet's designation."""
        marked = np.zeros(len(self.observations), bool)
        for column in ("name", "provisional"):
            codes, values = self.observations._coded(column)
            marked |= np.array([is_comet(value) for value in values], bool)[codes]
        return np.logical_or.reduceat(marked[self.rows], self.bounds[:-1]) if self.names else marked

    def __len__(self) -> int:
        return len(self.names)

    @overload
    def __getitem__(self, which: int | str) -> Observations: ...
    @overload
    def __getitem__(self, which: slice) -> Objects: ...
    def __getitem__(self, which: int | str | slice) -> Observations | Objects:
        if isinstance(which, slice):
            starts, counts = self.bounds[:-1][which], (self.bounds[1:][which] - self.bounds[:-1][which])
            bounds = np.concatenate([[0], np.cumsum(counts)])
            rows = np.arange(bounds[-1])
            table = self.observations[self.rows[rows + np.repeat(starts - bounds[:-1], counts)]]
            return Objects(self.names[which], table, rows, bounds)
        if isinstance(which, str) and which not in self.names:
            raise KeyError(which)
        k = self.names.index(which) if isinstance(which, str) else range(len(self))[which]
        return self.observations[self.rows[self.bounds[k] : self.bounds[k + 1]]]

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self.names[:5]))
        return f"<Objects: {shown}{f' and {len(self) - 5} more' if len(self) > 5 else ''}>"


def group(table: Observations) -> Objects:
    codes, names = table._coded("name")
    if len(names) <= 1:
        return Objects(tuple(names), table, np.arange(len(table)), np.array([0, len(table)][: len(names) + 1]))
    # Rows come in runs of one name, so most of the work is done on the runs.
    starts = _run_starts(codes)
    owners = _owners(table, codes, names)[codes[starts]]
    distinct, first_run, inverse = np.unique(owners, return_index=True, return_inverse=True)
    order = np.argsort(first_run)
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    object_of_row = np.repeat(rank[inverse], np.diff(starts, append=len(table)))
    bounds = np.concatenate([[0], np.cumsum(np.bincount(object_of_row))])
    return Objects(tuple(names[distinct[order]]), table, np.argsort(object_of_row, kind="stable"), bounds)


def _run_starts(*columns: NDArray[Any]) -> NDArray[np.intp]:
    changes = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.concatenate([[True], changes]))


def _owners(table: Observations, codes: NDArray[Any], names: NDArray[Any]) -> NDArray[np.intp]:
    """For each name, the code of the name that its object goes by."""
    owners = np.arange(len(names))
    if not table._has("provisional"):
        return owners
    alias_codes, aliases = table._coded("provisional")
    code_of: dict[str, int] = {}
    first = np.array([code_of.setdefault(_without_type(name), code) for code, name in enumerate(names)])
    code_of.pop("", None)
    starts = _run_starts(codes, alias_codes)
    alias, name = (
        np.array([code_of.get(_without_type(alias), -1) for alias in aliases])[alias_codes[starts]],
        first[codes[starts]],
    )
    links = (alias >= 0) & (alias != name)
    alias, name = np.divmod(np.unique(alias[links].astype(np.int64) * len(names) + name[links]), len(names))
    # A designation that two objects claim joins neither.
    undisputed = np.bincount(alias)[alias] == 1
    owners[alias[undisputed]] = name[undisputed]
    for _ in range(_LONGEST_CHAIN):
        owners = owners[owners]
    return owners[first]  # type: ignore[no-any-return]


def _without_type(name: str) -> str:
    """An object keeps its designation when it turns out to be a comet, or another kind of comet."""
    return name[2:] if name[1:2] == "/" and name[0] in "CPDXIA" and name[2:6].isdigit() else name
