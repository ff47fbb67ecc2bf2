"""What `workers` means."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from corbit._base.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(workers: int) -> int:
    """The number of threads that `workers` asks for, -1 meaning one for each processor."""
    if not isinstance(workers, (int, np.integer)) or (workers < 1 and workers != -1):
        raise InputError(f"workers must be a positive integer, or -1 for all processors, not {workers!r}")
    if workers > 0:
        return int(workers)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_in_threads(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """The results in order. No thread is started for one item."""
    if min(threads, len(items)) <= 1:
        return list(map(function, items))

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        return list(pool.map(function, items))
