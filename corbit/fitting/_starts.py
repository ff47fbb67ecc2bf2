"""Gives each object its own starting orbit, by name, and with it that orbit's forces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from corbit._base.errors import InputError
from corbit._base.text import plain
from corbit.astrometry import Objects
from corbit.dynamics import Forces
from corbit.fitting._options import Options, Plan, plan_for
from corbit.predict import Orbit


def plan_with_starts(options: Options, objects: Objects) -> Plan:
    """The plan for `objects`. If `initial` is several orbits, it has one of them or None for each object."""
    if not isinstance(options.initial, Iterable) or isinstance(options.initial, str):
        return plan_for(options, objects.observations)
    starts = _by_name(list(options.initial), objects.names)
    if len(starts) == 1:
        return plan_for(replace(options, initial=starts[0]), objects.observations)
    center = options.center or next((start.center for start in starts if start), None)
    plan = plan_for(replace(options, initial=None, center=center), objects.observations)
    for start in starts:
        if start and start.center != plan.center:
            raise InputError(f"the starting orbit of {plain(start.name)} is about another body than the fits are")
    return plan._replace(starts=starts)


def _by_name(orbits: list[Orbit], names: Sequence[str]) -> tuple[Orbit | None, ...]:
    from corbit.predict._names import NameIndex

    if strange := [each for each in orbits if not isinstance(each, Orbit)]:
        raise InputError(f"initial must be a corbit.Orbit or several, not a list of {type(strange[0]).__name__}")
    if len(orbits) == len(names) == 1:
        return (orbits[0],)
    index = NameIndex(orbits)
    found = ([orbits[place] for place in index.best_matches(name)] for name in names)
    starts = tuple(max(each, key=lambda orbit: orbit._days, default=None) for each in found)
    if orbits and names and not any(starts):
        others = " or as any other object" * (len(names) > 1)
        raise InputError(f"of the {len(orbits):,} starting orbits, none is named {names[0]!r}{others}")
    return starts


def alike(objects: Objects, plan: Plan) -> Iterator[tuple[Objects, Plan]]:
    """Runs of objects whose starts have the same forces, each with the plan that those forces give."""
    if not plan.starts:
        yield objects, plan
        return
    first, usual = 0, (Forces(), ())
    for _, group in groupby(plan.starts, lambda start: (start.forces, start.parameters[6:]) if start else usual):
        starts = tuple(group)
        own = plan_for(replace(plan.options, center=plan.center, initial=next(filter(None, starts), None)))
        yield objects[first : first + len(starts)], own._replace(starts=starts)
        first += len(starts)
