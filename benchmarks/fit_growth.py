"""Each kind of fitting beside its limit, and how its time and memory grow at ten times the size. One thread, CPU time.

    python benchmarks/fit_growth.py

The observations are simulated. The limit is a copy of the rows and one integration of each final orbit with its
partials. Each job runs in a new process, and its memory is the most that it adds to that, results included.
"""

from _timing import duration, in_new_process  # isort: skip

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from _fit_limits import limit_seconds

import corbit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import simulated

warnings.simplefilter("ignore", corbit.CorbitWarning)


def arcs(objects: int, nights: int, days: int) -> corbit.Observations:
    """Three positions a night of main-belt objects."""
    tables = []
    for k in range(objects):
        rng = np.random.default_rng(k)
        orbit = simulated.random_orbit(rng, "main belt", f"S{k:06}")
        dates = orbit._days + np.sort(rng.choice(days, nights, replace=False))
        tables.append(simulated.observe(orbit, *simulated.schedule(orbit, dates, rng, (3, 3)), rng))
    return corbit.Observations.concatenate(tables)


def one_call_each(table: corbit.Observations) -> list[corbit.Fit]:
    return [corbit.fit(rows) for rows in table.objects()]


# The job; and its objects, nights and days, at the first size and at ten times that.
JOBS = {
    "sixty-day arcs, objects": (corbit.fit_many, (100, 10, 60), (1000, 10, 60)),
    "the same, a call each": (one_call_each, (100, 10, 60), (1000, 10, 60)),
    "two nights, objects": (corbit.fit_many, (50, 2, 3), (500, 2, 3)),
    "ten years, rows": (corbit.fit_many, (1, 300, 3650), (1, 3000, 3650)),
    "900 rows, years": (corbit.fit_many, (1, 300, 730), (1, 300, 7300)),
}


def main() -> None:
    print(f"{'The job, and what grows':<28}{'an object':>10}{'limit':>10}{'ratio':>8}{'memory':>11}   at ten times")
    warm_up = partial(corbit.fit, arcs(1, 10, 60))
    for name, (job, small, large) in JOBS.items():
        table = arcs(*small)
        seconds, megabytes = in_new_process(partial(job, table), warm_up)
        longer, more = in_new_process(partial(job, arcs(*large)), warm_up)
        limit = limit_seconds(job(table))
        print(
            f"{name:<28}{duration(seconds / small[0]):>10}{duration(limit / small[0]):>10}{seconds / limit:7.1f}x"
            f"{megabytes:8.1f} MB   {longer / seconds:.1f}x the time, {more:.1f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
