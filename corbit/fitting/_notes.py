"""The words for what a fit has found, and what each finding does to its status."""

import datetime
import math
from collections.abc import Callable
from typing import NamedTuple

from corbit._base.constants import ARCSEC, DAY_S
from corbit._base.notes import Note
from corbit._base.text import plain
from corbit.dynamics._bodies import BODY_NAMES, body_title
from corbit.dynamics._centers import Center
from corbit.frames import Time

DOUBTS = frozenset({"wide", "ambiguous", "unchecked", "noisy", "unsettled", "partial"})
_WORTH_A_WARNING = 0.2  # the share of the rows, or of the arc, that is left out
_LOWEST_PERIGEE_KM = 100  # no satellite comes through the air from there


class Facts(NamedTuple):
    """What a note may mention."""

    center: Center
    usable: int
    used: int
    arc_days: float
    arc_used_days: float
    alternatives: int


class Finding(NamedTuple):
    """As _inference/findings.pxd has it."""

    code: str
    sample: int
    size: float
    other: float
    matters: bool


def span(days: float) -> str:
    return f"{days * 24:.3g} hours" if days < 2 else f"{days:.3g} days" if days < 999 else f"{days / 365.25:.3g} years"


def _duration(days: float) -> str:
    seconds = abs(days) * DAY_S
    return f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:.3g} minutes" if seconds < 3000 else span(abs(days))


def _angle(radians: float) -> str:
    arcsec = radians / ARCSEC
    return f'{arcsec:.2g}"' if arcsec < 99 else f'{arcsec:.0f}"' if arcsec < 3600 else f"{arcsec / 3600:.3g} degrees"


def _day(days: float) -> str:
    return str(datetime.date(2000, 1, 1) + datetime.timedelta(math.floor(days + 0.5)))


def describe(finding: Finding, facts: Facts, row: Callable[[int], tuple[str, float]]) -> Note:
    """`row` gives the site and the time of a sample."""
    code, sample, size, other, matters = finding
    if code in ("bad_night", "bad_clock", "hangs_on_night", "lost_season"):
        site, days = row(sample)
        text = _of_rows(finding, plain(site) or "the geocenter", _day(days))
    elif code == "impact":
        text = _impact(facts.center, body_title(BODY_NAMES[sample]), size, other)
    else:
        text = _of_all(code, facts, size, sample)
    return Note(code, text, matters)


def _of_all(code: str, facts: Facts, size: float, body: int) -> str:
    match code:
        case "wide":
            return f"{facts.used} observations over {span(facts.arc_used_days)} allow quite different orbits"
        case "ambiguous":
            return f"{facts.alternatives + 1} distinct orbits fit about equally well"
        case "unchecked":
            return "there are no more measurements than unknowns, so nothing checks this orbit"
        case "noisy":
            return f"the residuals are {size:.0f} times their sigmas, so the orbit may be wrong"
        case "unsettled":
            return "the least squares did not settle on a minimum"
        case "partial":
            return "the orbit rests on only a part of the observations"
        case "small_sigmas":
            return f"the stated sigmas are too small: the rows scatter {size:.1f} times as much"
        case "nights_disagree":
            return f"the nights disagree {size:.0f} times as much as is usual, so a night or a clock may be wrong"
        case "earth_bound":
            return "the object is bound to the Earth; if it is a satellite, fit it with center earth"
        case "fast":
            return "it moves as fast as a satellite of the Earth; if it is one, fit it with center earth"
        case "no_orbit":
            return f"no orbit was found for these {facts.usable} observations"
        case "no_fit":
            return f"no one orbit fits most of these {facts.usable} observations; are they all of one object?"
        case "not_held":
            return "no orbit was found with the fixed elements at those values"
        case "planet":
            return f"these are positions of {body_title(BODY_NAMES[body])}, which corbit.dynamics.body_states gives"
    least = "two positions" if facts.center.is_sun else "three positions"
    return f"an orbit needs {least} at different times; usable observations: {facts.usable}"


def _of_rows(finding: Finding, site: str, date: str) -> str:
    code, _, size, other, _ = finding
    if code == "bad_night":
        fate = "so only its motion is used" if other else "and was left out"
        return f"the night of {date} at {site} is {_angle(size)} off, {fate}"
    if code == "bad_clock":
        way = "late" if size > 0 else "early"
        return f"the times of {other:.0f} rows from {site} seem to be {_duration(size)} {way}"
    if code == "lost_season":
        return f"of the {size:.0f} observations of the apparition that begins on {date}, only {other:.0f} fit"
    others = f" (and {other - 1:.0f} more)" * (other > 1)
    return f"the orbit hangs on the night of {date} at {site}{others}: if that is wrong, nothing else would show it"


def _impact(center: Center, body: str, chance: float, days: float) -> str:
    """A negative `chance` says that the orbit itself misses."""
    if not center.is_sun:
        return f"if its drag stays the same, the object re-enters around {_day(days)}"
    odds = f"{abs(chance):.0%}" if abs(chance) >= 0.01 else f"1 in {float(f'{1 / abs(chance):.1g}'):,.0f}"
    if chance < 0:
        return f"the object may hit {body} around {_day(days)}: the chance of an impact is about {odds}"
    when = Time.from_tdb_days(days).to("utc").iso(0)
    return f"this orbit hits {body} at {when} UTC" + f"; the chance of an impact is about {odds}" * (chance < 0.99)


def is_routine(notes: tuple[Note, ...]) -> bool:
    """Whether all that warns is what any sparse arc may have, though nothing is known to be wrong."""
    return {note.code for note in notes if note.warns} == {"hangs_on_night"}


def left_out(facts: Facts) -> Note | None:
    """A warning if much was rejected."""
    rejected = facts.usable - facts.used
    much_of_arc = facts.arc_used_days < (1 - _WORTH_A_WARNING) * facts.arc_days
    if rejected <= max(_WORTH_A_WARNING * facts.usable, 1) and not much_of_arc:
        return None
    arc = f", which cuts the arc from {span(facts.arc_days)} to {span(facts.arc_used_days)}" if much_of_arc else ""
    text = f"{rejected} of {facts.usable} observations do not fit and were left out{arc}; they may be of another object"
    return Note("left_out", text)


def of_satellite(center: Center, distance_km: float, height_km: float) -> Note | None:
    """A warning for an orbit that is no satellite's, or does not stay up."""
    if distance_km > center.reach_km:
        where = f"at {distance_km / 1e6:,.1f} million km"
        return Note("remote", f"{where} this is no satellite of {center.title}, so fit it about the Sun")
    lowest = f"the peri{center.apsis} is"
    if height_km < 0:
        inside = f"{lowest} {-height_km:.0f} km inside {center.title}"
        return Note("falls", f"{inside}, so the object falls or the orbit is wrong")
    if height_km < _LOWEST_PERIGEE_KM and center.has_air:
        return Note("falls", f"{lowest} only {height_km:.0f} km up, so the object re-enters or the orbit is wrong")
    return None


OTHER_EPOCH = Note("other_epoch", "the orbit does not reach the epoch asked for, so it is given at another")
