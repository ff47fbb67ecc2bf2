"""Groups observations by object."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._designations import standard_name
from corbit.astrometry._table import _Table

_LONGEST_CHAIN = 8  # of names that each stand for the next


def group(table: _Table) -> tuple[tuple[str, ...], NDArray[np.intp], NDArray[np.intp]]:
    """The names, rows and bounds of `Objects`."""
    count, texts = len(table), table._texts("name")
    if len(texts) == 1 and count:
        return tuple(texts), np.arange(count), np.array([0, count])
    codes, names = table._coded("name")
    if len(names) <= 1:
        return tuple(names), np.arange(count), np.array([0, count][: len(names) + 1])
    # Rows come in runs of one name, so most of the work is done on the runs.
    starts = _run_starts(codes)
    owners = _owners(table, codes, names)[codes[starts]]
    distinct, first_run, inverse = np.unique(owners, return_index=True, return_inverse=True)
    order = np.argsort(first_run)
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    object_of_row = np.repeat(rank[inverse], np.diff(starts, append=len(table)))
    bounds = np.concatenate([[0], np.cumsum(np.bincount(object_of_row))])
    return tuple(names[distinct[order]]), np.argsort(object_of_row, kind="stable"), bounds


def _run_starts(*columns: NDArray[Any]) -> NDArray[np.intp]:
    changes = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.concatenate([[True], changes]))


def _owners(table: _Table, codes: NDArray[Any], names: NDArray[Any]) -> NDArray[np.intp]:
    """For each name, the code of the name that its object goes by."""
    tags = set(table._coded("tracklet").values) if table._has("tracklet") else ()
    keys = [name if name in tags else standard_name(name) for name in names]
    if not table._has("provisional") and keys == names.tolist():
        return np.arange(len(names))
    code_of: dict[str, int] = {}
    for code, name in enumerate(names):  # an object goes by the standard spelling, if any row has it
        if name == keys[code]:
            code_of.setdefault(_without_type(name) if table._has("provisional") else name, code)
    if not table._has("provisional"):
        return np.array([code_of.setdefault(key, code) for code, key in enumerate(keys)])
    first = np.array([code_of.setdefault(_without_type(key), code) for code, key in enumerate(keys)])
    code_of.pop("", None)
    owners = np.arange(len(names))
    alias_codes, aliases = table._coded("provisional")
    starts = _run_starts(codes, alias_codes)
    alias, name = (
        np.array([code_of.get(_without_type(standard_name(alias)), -1) for alias in aliases])[alias_codes[starts]],
        first[codes[starts]],
    )
    links = (alias >= 0) & (alias != name)
    pairs = set((alias[links].astype(np.int64) * len(names) + name[links]).tolist())  # np.unique would import numpy.ma
    alias, name = np.divmod(np.array(sorted(pairs), np.int64), len(names))
    # A designation that two objects claim joins neither.
    undisputed = np.bincount(alias)[alias] == 1
    owners[alias[undisputed]] = name[undisputed]
    for _ in range(_LONGEST_CHAIN):
        owners = owners[owners]
    return owners[first]  # type: ignore[no-any-return]


def _without_type(name: str) -> str:
    """An object keeps its designation when it turns out to be a comet, or another kind of comet."""
    return name[2:] if name[1:2] == "/" and name[0] in "CPDXIA" and name[2:6].isdigit() else name
