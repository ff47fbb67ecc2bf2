"""Options that are given by name."""

from collections.abc import Mapping
from typing import TypeVar

from corbit._base.errors import InputError

Value = TypeVar("Value")


def chosen(option: str, name: str, choices: Mapping[str, Value]) -> Value:
    try:
        return choices[name]
    except (KeyError, TypeError):
        raise InputError(f"{option} must be one of {', '.join(map(repr, choices))}, not {name!r}") from None
