"""A catalog's fits as a long job."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from corbit._base.errors import InputError
from corbit._base.jobs.batches import Job, Stop
from corbit._base.notes import Note
from corbit.astrometry import Objects, Observations
from corbit.astrometry._prepare import _check_missing_sites
from corbit.astrometry._stations import Stations
from corbit.fitting._chunk import fit_chunk, prepare_chunk
from corbit.fitting._fit import as_one_object
from corbit.fitting._options import Options, Plan
from corbit.fitting._result import Fit
from corbit.fitting._starts import alike, plan_with_starts

T = TypeVar("T")

# A run is sized in rows, and an object counts for some more. The largest takes a tenth of a second, or a
# second if its arcs are short.
_OBJECT_ROWS, _LARGEST_RUN, _SMALLEST_RUN = 30, 36_000, 300


def planned(observations: Observations, options: Options) -> tuple[Objects, Plan]:
    """Raises and warns, once, of what concerns all objects: an option that cannot be used, or a missing site."""
    if not isinstance(observations, Observations):
        raise InputError(f"expected Observations, not a {type(observations).__name__}; see corbit.read_observations")
    objects = as_one_object(observations) if options.single else observations.objects()
    plan = plan_with_starts(options, objects)
    if len(observations):
        _check_missing_sites(observations, Stations(options.sites, options.site), plan.center)
        prepare_chunk(observations[[observations._column("jd1").argmax()]].objects(), plan, check_sites=False)
    return objects, plan


class FitJob(Job[T]):
    """`finish` runs on the workers too, and makes the result of a run from its fits."""

    def __init__(self, objects: Objects, plan: Plan, finish: Callable[[list[Fit]], T]) -> None:
        self.objects, self.plan, self.finish = objects, plan, finish
        self.ends = objects.bounds + _OBJECT_ROWS * np.arange(len(objects.bounds))
        self.smallest_run, self.largest_run = _SMALLEST_RUN, _LARGEST_RUN

    def task(self, run: range) -> Callable[[Stop], T]:
        part = slice(run.start, run.stop)
        return partial(_fit_run, self.objects[part], self.plan._replace(starts=self.plan.starts[part]), self.finish)

    def failure(self, item: int, cause: str | None) -> T:
        one = self.objects[item : item + 1]
        text = f"the fit stopped with an error: {cause}" if cause else "the process that was fitting it died"
        fit = Fit(
            name=one.names[0],
            status="failed",
            message=text,
            notes=(Note("error", text),),
            n_obs=len(one.observations),
            ranging_rms={},
            fixed=dict(self.plan.options.fixed or {}),
            comet=bool(one.is_comet[0]),
        )
        return self.finish([fit])


def _fit_run(objects: Objects, plan: Plan, finish: Callable[[list[Fit]], Any], stop: Stop) -> Any:
    parts = alike(objects, plan) if len(objects) else ()
    fits = [fit for part, own_plan in parts for fit in fit_chunk(part, own_plan, stop, check_sites=False)]
    return None if stop[0] else finish(fits)
