"""Rows that were left out, in a few lines."""

import re
from collections.abc import Sequence

from corbit.astrometry._observations import Skipped

_MOST_WARNINGS = 8


def summarize_skipped(skipped: Sequence[Skipped]) -> list[str]:
    """A message for each skipped row or, if there are many, for each kind of fault."""
    if len(skipped) <= _MOST_WARNINGS:
        return [f"skipped {entry}" for entry in skipped]
    kinds: dict[str, list[Skipped]] = {}
    for entry in skipped:
        kinds.setdefault(re.sub(r"'.*'|\".*\"|\d+", "", entry.reason), []).append(entry)
    messages = []
    for first, *others in list(kinds.values())[:_MOST_WARNINGS]:
        where = f"line {others[-1].line}" if others else ""
        where = f"{others[-1].file}, {where}" if others and others[-1].file != first.file else where
        messages.append(f"skipped {first}" + f" (and {len(others):,} more like it, up to {where})" * bool(others))
    return [*messages, f"skipped {len(skipped):,} lines in all"] if len(kinds) > 1 else messages
