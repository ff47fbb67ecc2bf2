"""Finds orbits by name, in any of the ways that people write one."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from corbit._base.errors import InputError
from corbit.astrometry._designations import parse_name, unpack_designation


class NameIndex:
    """Of orbits or fits."""

    def __init__(self, items: Sequence[Any]) -> None:
        self._items = items
        self._by_name: dict[str, list[int]] = {}
        for place, item in enumerate(items):
            self._by_name.setdefault(item.name, []).append(place)

    @cached_property
    def _by_alias(self) -> dict[str, list[int]]:
        index: dict[str, list[int]] = {}
        for place, item in enumerate(self._items):
            for alias in _aliases(item.name, getattr(item, "number", "")):
                index.setdefault(alias, []).append(place)
        return index

    def matches(self, name: str) -> list[int]:
        """The places of all that answer to `name`."""
        spellings = {_folded(name), _folded(parse_name(name)[0]), _catalog_key(name)}
        with suppress(InputError):
            spellings.add(_folded(unpack_designation(name)))
        return sorted({place for spelling in spellings for place in self._by_alias.get(spelling, ())})

    def best_matches(self, name: str) -> list[int]:
        """Those with exactly that name, if there are any."""
        return self._by_name.get(name) or self.matches(name)


def _aliases(name: str, tle_number: str) -> set[str]:
    """(433) Eros answers to 433 and to Eros, and C/1995 O1 (Hale-Bopp) to either part."""
    parts = [name, *parse_name(name), *re.split(r"[()]", name), re.sub(r"^[0-9]+[PDI]?[/ ]|\(.*\)", "", name)]
    return {*map(_folded, parts), tle_number and _catalog_key(tle_number)} - {""}


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def _catalog_key(number: str) -> str:
    """With a space, which no folded name has. From 100000 on, a TLE has a letter for the first two digits."""
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", number := number.upper()):
        number = f"{10 + 'ABCDEFGHJKLMNPQRSTUVWXYZ'.index(number[0])}{number[1:]}"
    return f"TLE {number.zfill(5)}"
