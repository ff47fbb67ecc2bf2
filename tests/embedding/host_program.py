"""A program that uses corbit from threads or child processes, and prints a digest of each one's results.

python host_program.py serial|threads|fork|spawn|forkserver
"""

import hashlib
import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import numpy as np

import corbit

EXAMPLE = files("corbit") / "data" / "comet.obs"
STATE = [2.1, 0.4, 0.3, -0.002, 0.01, 0.003]


def two_body():
    return corbit.twobody.propagate(STATE, np.linspace(-900, 900, 100_000), 3e-4, workers=2)


def rotation():
    # The first date is outside the table of the pole, where the kernel calls back into Python.
    time = corbit.Time(np.linspace(2378000.5, 2461000.5, 300), scale="utc")
    return corbit.Site.from_code("568").geocentric_states(time)


def first_orbit():
    observer = [[1, -0.1, 0], [1, 0, 0], [1, 0.1, 0]]
    return corbit.iod.gauss([-6, 0, 6], [0.52, 0.5, 0.485], [0.2, 0.21, 0.215], observer).state


def prediction():
    orbit = corbit.Orbit(STATE, corbit.Time(2461000.5, scale="tdb"))
    return orbit.ephemeris(corbit.Time(2461000.5 + 40 * np.arange(90), scale="utc"), corbit.Site(20, 30)).ra_deg


def orbit_fit():
    fit = pickle.loads(pickle.dumps(corbit.fit(corbit.read_observations(str(EXAMPLE)))))
    return np.append(fit.orbit.covariance, fit.orbit.state)


JOBS = [two_body, rotation, first_orbit, prediction, orbit_fit]


def digest(first):
    """Runs every job, starting at a different one in each worker so that their first calls collide."""
    results = {job: job() for job in JOBS[first:] + JOBS[:first]}
    return hashlib.sha256(b"".join(results[job].tobytes() for job in JOBS)).hexdigest()


def in_threads():
    starts = 2 * list(range(len(JOBS)))
    together = threading.Barrier(len(starts))
    sys.setswitchinterval(1e-5)

    def work(first):
        together.wait()
        return digest(first)

    with ThreadPoolExecutor(len(starts)) as pool:
        return list(pool.map(work, starts))


def in_processes(method):
    before = digest(0)  # a forked child inherits the parent's caches
    with multiprocessing.get_context(method).Pool(2) as pool:
        return [before, *pool.map_async(digest, [1, 4]).get(timeout=300)]


if __name__ == "__main__":
    mode = sys.argv[1]
    print(*([digest(0)] if mode == "serial" else in_threads() if mode == "threads" else in_processes(mode)))
