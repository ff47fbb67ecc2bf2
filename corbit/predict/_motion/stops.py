"""Says why a path ends."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit._base.pickling import pickled
from corbit._base.rows_batch import OnError
from corbit._base.status import Status
from corbit.dynamics._bodies import BODY_NAMES, body_title, describe_span, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._propagation import Paths
from corbit.frames import Time
from corbit.predict._motion.orbit_base import OrbitBase


@pickled("corbit.predict.ImpactError")
class ImpactError(CorbitError):
    """The object hits something, or re-enters, before a time that was asked for.

    Attributes
    ----------
    body : str
        What it hits, as `corbit.dynamics.body_states` names it.
    time : Time
        When it reaches the surface.
    """

    def __init__(self, message: str, body: str, time: Time) -> None:
        super().__init__(message)
        self.body, self.time = body, time


def why_stopped(orbit: OrbitBase, paths: Paths, index: int, days: Floats) -> CorbitError:
    """The reason for the first row of an orbit that has no state."""
    row = int(np.flatnonzero(paths.status[index])[0])
    status, forward = Status(paths.status[index, row]), int(days[row] >= orbit._days)
    name, edge = orbit._name or "the object", paths.stop_days[index, forward]
    if status == Status.OUTSIDE_EPHEMERIS:
        span = describe_span(solar_system(orbit._forces.ephemeris).span)
        return InputError(f"{name}: the epoch or a date is outside the planetary ephemeris, which covers {span}")
    if status != Status.IMPACT or np.isnan(edge):
        return CorbitError(f"{name} cannot be followed: {status.reason}")
    body, time = BODY_NAMES[paths.stop_body[index, forward]], Time.from_tdb_days(edge)
    when = f"{time.to('utc').iso(0)} UTC"
    if edge == orbit._days:
        message = f"{name} is inside {body_title(body)} at its epoch, {when}"
    elif not forward:
        message = f"{name}, traced backward, meets the surface of {body_title(body)} at {when}"
    elif body == orbit._center and CENTERS[body].has_air:
        message = f"{name} re-enters and reaches the ground at {when}"
    else:
        message = f"{name} hits {body_title(body)} at {when}"
    return ImpactError(message, body, time)


def stops(orbits: Sequence[OrbitBase], paths: Paths, days: Floats, on_error: OnError) -> dict[int, CorbitError]:
    """Why each unfinished orbit stopped, by index. Raises the first reason if `on_error` asks for that."""
    if not np.count_nonzero(paths.status):
        return {}
    failed = np.flatnonzero(paths.status.any(axis=1)).tolist()
    if failed and on_error == "raise":
        error = why_stopped(orbits[failed[0]], paths, failed[0], days)
        if len(orbits) > 1:
            error.args = (f"{len(failed)} of {len(orbits)} orbits failed; the first is number {failed[0]}: {error}",)
        raise error
    return {index: why_stopped(orbits[index], paths, index, days) for index in failed}


def warn_of_lost_members(orbit: OrbitBase, share: float, fate: str = "is left out") -> None:
    whole = "uncertain region" if orbit._anchored().family is None else "family"
    message = f"{orbit._name or 'the object'}: {share:.2%} of the {whole} hits a body on the way and {fate}"
    warn_caller(message)


def warn_caller(message: str) -> None:
    """Warns at the user's own line, however deep the work is."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("corbit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CorbitWarning, stacklevel=level)
