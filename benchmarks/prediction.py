"""Whole jobs of prediction, each beside its limit: the integration that it cannot do without. CPU time, one thread.

    python benchmarks/prediction.py

The orbits are simulated, with covariances like those of sixty-day arcs. The last lines show how time and memory grow
at ten times the size, and what a second thread gains on the clock.
"""

import time
import tracemalloc

from _timing import cpu_seconds, duration  # isort: skip

import numpy as np

from corbit import Forces, Orbit, Site, Time, predict
from corbit.dynamics._propagation import integrate

COUNT, EPOCH, SITE = 1000, Time.parse("2026-01-01", scale="tdb"), Site.from_code("568")
NIGHTS, DECADE = EPOCH + np.arange(40.0, 70.0), (EPOCH, EPOCH + 3652.5)
BELT, NEAR_EARTH = ((2.1, 0.0), (3.3, 0.3)), ((0.9, 0.1), (2.0, 0.6))


def simulated(count, sizes_and_shapes, weakest=None):
    random, orbits = np.random.default_rng(0), []
    low, high = sizes_and_shapes
    for row in random.uniform([*low, 0, 0, 0, 0], [*high, 25, 360, 360, 360], (count, 6)):
        orbit = Orbit.from_elements(EPOCH, **dict(zip(("a", "e", "i", "node", "peri", "M"), row, strict=True)))
        if weakest:
            scale = np.linalg.norm(orbit.state.reshape(2, 3), axis=1).repeat(3)
            weak = weakest * scale * random.normal(size=6)
            orbit = orbit.replace(covariance=np.outer(weak, weak) + np.diag((0.02 * weakest * scale) ** 2))
        orbits.append(orbit)
    return orbits


def bare(orbits, time, **options):
    """The paths alone, from arrays."""
    states = np.array([orbit.state for orbit in orbits])
    return lambda: integrate(states, EPOCH.tdb_days, time.tdb_days, center="sun", forces=Forces(), **options)


def show(name, job, limit, count):
    ours, least = (cpu_seconds(each, 3) / count for each in (job, limit))
    print(f"{name:<46}{duration(ours):>10}   limit{duration(least):>10}{ours / least:7.1f}x", flush=True)


def point(orbits):
    for orbit in orbits:
        sky = orbit.ephemeris(EPOCH + 60, SITE)
        _ = sky.el_deg, sky.radius95_arcsec


def regions(orbits, workers=1):
    return predict.ephemeris(orbits, NIGHTS, SITE, workers=workers).radius95_arcsec


def main():
    belt, near, sure = simulated(COUNT, BELT, 3e-5), simulated(COUNT // 5, NEAR_EARTH), simulated(40, NEAR_EARTH, 1e-8)
    print("For each orbit:")
    with_partials = bare(belt, NIGHTS[-1], parameters=())
    show("Pointing with its radius, a call each", lambda: point(belt), bare(belt, EPOCH + 60, parameters=()), COUNT)
    show("RA and Dec on 30 nights", lambda: predict.ephemeris(belt, NIGHTS, SITE).ra_deg, bare(belt, NIGHTS), COUNT)
    show("The 95 % radius on 30 nights", lambda: regions(belt), with_partials, COUNT)
    show("A new epoch, with the covariance", lambda: predict.at_epoch(belt, NIGHTS[-1]), with_partials, COUNT)
    show("Approaches in ten years", lambda: predict.close_approaches(near, *DECADE), bare(near, DECADE[1]), len(near))
    limit = bare(sure, DECADE[1], parameters=())
    show("The same, with sigmas", lambda: predict.close_approaches(sure, *DECADE), limit, len(sure))
    for orbits in (belt, belt * 10):
        tracemalloc.start()
        regions(orbits)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        seconds = cpu_seconds(lambda orbits=orbits: regions(orbits), 1)
        print(f"The radii of {len(orbits):,} orbits: {duration(seconds)}, {peak / 1e6:.1f} MB of arrays")
    for name, job in (
        ("radii", lambda workers: regions(belt * 10, workers)),
        ("approaches", lambda workers: predict.close_approaches(near * 5, *DECADE, workers=workers)),
    ):
        clock = []
        for workers in (1, 2):
            start = time.perf_counter()
            job(workers)
            clock.append(time.perf_counter() - start)
        print(f"A second thread makes the {name} {clock[0] / clock[1]:.1f} times as fast")


if __name__ == "__main__":
    main()
