"""What the benchmarks share: CPU timing on one thread, and a line that compares corbit with a peer.

Import this before NumPy or any peer, so that their thread pools stay at one thread.
"""

import gc
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

for _pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{_pool}_NUM_THREADS"] = "1"

Job = Callable[[], object]
ROUNDS = 5


def cpu_seconds(job: Job, repeats: int = 5) -> float:
    """The least CPU time of several calls, after one that is not timed."""
    job()
    times = []
    gc.disable()
    try:
        for _ in range(repeats):
            start = time.process_time()
            job()
            times.append(time.process_time() - start)
    finally:
        gc.enable()
    return min(times)


def in_new_process(job: Job, warm_up: Job) -> tuple[float, float]:
    """The CPU time of one call, and the most megabytes that it adds to the process (NaN but on Linux)."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cost, job, warm_up).result()


def _cost(job: Job, warm_up: Job) -> tuple[float, float]:
    warm_up()
    before, start = _peak_megabytes(anew=True), time.process_time()
    job()
    return time.process_time() - start, _peak_megabytes() - before


def _peak_megabytes(*, anew: bool = False) -> float:
    try:
        if anew:
            Path("/proc/self/clear_refs").write_text("5")
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    except (OSError, IndexError):
        return math.nan


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def compare(
    name: str, ours: Job, peer: str = "", prepare_peer: Callable[[], Job] | None = None, *, rows: int = 1
) -> None:
    """Print the time for each row, and its ratio to the peer's.

    `prepare_peer` imports the peer and returns its job. A peer that is not installed is reported and skipped.
    """
    jobs, note = [ours], ""
    if prepare_peer is not None:
        try:
            jobs.append(prepare_peer())
            jobs[1]()
        except ImportError as error:
            jobs, note = [ours], f"   {peer} skipped: {error}"
    # Taking turns keeps a change in the processor's speed from favoring either.
    rounds = [[cpu_seconds(job, repeats=2) / rows for job in jobs] for _ in range(ROUNDS)]
    seconds, *theirs = map(min, zip(*rounds, strict=True))
    line = f"{name:<34}{duration(seconds):>10}{note}"
    if theirs:
        line += f"   {peer:<16}{duration(theirs[0]):>10}{theirs[0] / seconds:8.1f}x"
    print(line, flush=True)
