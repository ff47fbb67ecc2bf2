"""A simulated catalog of main-belt objects, for the tests of fitting many at once."""

import functools

import numpy as np
import simulated

import corbit

ROWS = 12  # of each object


@functools.cache
def _exact():
    rng, tables = np.random.default_rng(5), []
    for _ in range(8):
        orbit = simulated.random_orbit(rng, "main belt")
        dates = orbit._days + np.array([0.0, 3, 11, 24, 41, 60])
        tables.append(simulated.observe(orbit, *simulated.schedule(orbit, dates, rng, (2, 2)), rng, sigma=0))
    return corbit.Observations.concatenate(tables)


def catalog(count, seed=0, **columns):
    """Objects S00000 and on. Eight orbits take turns, but each object has its own noise."""
    rows = _exact()[np.arange(count * ROWS) % len(_exact())]
    east, north = np.random.default_rng(seed).normal(0, 0.2 / 3600, (2, len(rows)))
    names = np.repeat([f"S{k:05}" for k in range(count)], ROWS)
    given = {"ra_deg": (rows.ra_deg + east) % 360, "dec_deg": rows.dec_deg + north, "site": rows.site, "name": names}
    return corbit.Observations(rows.time, **given | {"mode": "CCD"} | columns)
