"""What a program may read of the tables of centers and of force terms."""

from typing import NamedTuple

from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import terms_about
from corbit.dynamics._terms import TERMS


class CenterRow(NamedTuple):
    name: str
    parent: str | None
    units: tuple[str, str]
    has_observers: bool


class TermRow(NamedTuple):
    name: str
    label: str
    unit: str
    option: str
    centers: tuple[str, ...]


def centers() -> dict[str, CenterRow]:
    """The bodies that an orbit can be about, by name.

    Returns
    -------
    dict
        Each has `name`; `parent`, the body that it orbits, or None for the Sun; the `units` of length and time of a
        state about it; and `has_observers`, whether sites stand on it and see its satellites in passes.
    """
    return {name: CenterRow(name, row.parent, row.units, row.has_observers) for name, row in CENTERS.items()}


def force_terms() -> dict[str, TermRow]:
    """The force terms that can be fitted, by their names in `Forces` and `Orbit.parameters`.

    Returns
    -------
    dict
        Each has `name`; a `label` for people; its `unit`; `option`, the keyword of `corbit.fit` that asks for it; and
        the names of the `centers` about which it applies.
    """
    return {
        name: TermRow(name, term.label, term.unit, term.option, tuple(c for c in CENTERS if name in terms_about(c)))
        for name, term in TERMS.items()
    }
