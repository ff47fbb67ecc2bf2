"""A kernel beside a copy of its arguments and results, and its time and memory at ten times the rows."""

from _timing import Job, cpu_seconds, duration  # isort: skip

import tracemalloc
from functools import partial
from typing import Any

import numpy as np

HEADING = f"\n{'The limit, and ten times the rows':<34}{'a copy':>10}{'ratio':>9}{'time':>15}{'memory':>9}"


def plain_copy(job: partial[Any]) -> Job:
    results = job()
    if not isinstance(results, tuple):
        results = (results,) if isinstance(results, np.ndarray) else tuple(vars(results).values())
    arrays = [*job.args, *results]
    source = np.ones(sum(x.size for x in arrays if isinstance(x, np.ndarray)) // 2)
    return partial(np.copyto, np.empty_like(source), source)


def tenfold(job: partial[Any]) -> Job:
    arguments = [np.concatenate([x] * 10) if isinstance(x, np.ndarray) else x for x in job.args]
    return partial(job.func, *arguments, **job.keywords)


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def show_limit_and_growth(name: str, job: partial[Any]) -> None:
    larger = tenfold(job)
    ours, limit, longer = cpu_seconds(job), cpu_seconds(plain_copy(job)), cpu_seconds(larger, 2)
    print(
        f"{name:<34}{duration(limit / len(job.args[0])):>10}{ours / limit:8.1f}x"
        f"{longer / ours:14.1f}x{peak_bytes(larger) / peak_bytes(job):8.1f}x",
        flush=True,
    )
