"""The words for a verdict."""

import math
from typing import NamedTuple

from corbit.dynamics._bodies import BODY_NAMES, body_title
from corbit.dynamics._centers import Center
from corbit.fitting._inference.verdict import Verdict
from corbit.frames import Time

_WORTH_A_WARNING = 0.2  # the share of the rows, or of the arc, that is left out
_LOWEST_PERIGEE_KM = 100  # no satellite comes through the air from there


class Facts(NamedTuple):
    """What a message may mention."""

    verdict: Verdict
    usable: int
    used: int
    arc_days: float
    arc_used_days: float
    rms_arcsec: float
    chi2_reduced: float
    alternatives: int


def _span(days: float) -> str:
    return f"{days * 24:.3g} hours" if days < 2 else f"{days:.3g} days" if days < 999 else f"{days / 365.25:.3g} years"


def explain(facts: Facts) -> str:
    """Why the status is not ok; empty if it is."""
    match facts.verdict:
        case Verdict.WIDE:
            return f"{facts.used} observations over {_span(facts.arc_used_days)} allow quite different orbits"
        case Verdict.AMBIGUOUS:
            return f"{facts.alternatives + 1} distinct orbits fit about equally well"
        case Verdict.UNCHECKED:
            return "there are no more measurements than unknowns, so nothing checks this orbit"
        case Verdict.NOISY:
            return (
                f"the residuals are {math.sqrt(facts.chi2_reduced):.0f} times their sigmas, so the orbit may be wrong"
            )
        case Verdict.UNSETTLED:
            return "the least squares did not settle on a minimum"
        case Verdict.PARTIAL:
            return "the orbit rests on only a part of the observations"
        case Verdict.NO_ORBIT:
            return f"no orbit was found for these {facts.usable} observations"
        case Verdict.NO_FIT:
            return f"no one orbit fits most of these {facts.usable} observations; are they all of one object?"
        case Verdict.NOT_HELD:
            return "no orbit was found with the fixed elements at those values"
        case Verdict.TOO_FEW:
            return f"an orbit needs three positions at different times; usable observations: {facts.usable}"
    return ""


def left_out(facts: Facts) -> str:
    """A warning if much was rejected; else empty."""
    rejected = facts.usable - facts.used
    much_of_arc = facts.arc_used_days < (1 - _WORTH_A_WARNING) * facts.arc_days
    if rejected <= max(_WORTH_A_WARNING * facts.usable, 1) and not much_of_arc:
        return ""
    arc = f", which cuts the arc from {_span(facts.arc_days)} to {_span(facts.arc_used_days)}" if much_of_arc else ""
    return f"{rejected} of {facts.usable} observations do not fit and were left out{arc}; they may be of another object"


def impact(body: int, days: float) -> str:
    where = body_title(BODY_NAMES[body])
    return f"this orbit hits {where} at {Time.from_tdb_days(days).to('utc').iso(0)} UTC"


def remoteness(center: Center, distance_km: float) -> str:
    """A warning for an orbit that is no satellite's; else empty."""
    if distance_km < center.reach_km:
        return ""
    return f"at {distance_km / 1e6:,.1f} million km this is no satellite of {center.title}, so fit it about the Sun"


def reentry(center: Center, height_km: float, days: float | None) -> str:
    """A warning for a satellite that does not stay up; `days` is when drag brings it down, if that is soon."""
    lowest = f"the peri{center.apsis}"
    if height_km < 0:
        return f"{lowest} is {-height_km:.0f} km inside {center.title}, so the object falls or the orbit is wrong"
    if height_km < _LOWEST_PERIGEE_KM and center.has_air:
        return f"{lowest} is only {height_km:.0f} km up, so the object re-enters or the orbit is wrong"
    if days is not None:
        return f"if its drag stays the same, the object re-enters around {Time.from_tdb_days(days).iso(0)[:10]}"
    return ""
