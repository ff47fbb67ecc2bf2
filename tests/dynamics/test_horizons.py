"""The whole force model, against JPL Horizons."""

import csv
from itertools import groupby

import numpy as np

from corbit import Forces
from corbit._base.constants import AU_KM
from corbit.dynamics._propagation import integrate

MJD_J2000 = 51544.5
OUMUAMUA = "27"  # the table does not give its non-gravitational terms


def test_58_days_of_every_kind_of_orbit(data):
    misses_m = []
    with open(data / "horizons" / "states.csv", encoding="utf-8") as file:
        for name, rows in groupby(csv.DictReader(file), lambda row: row["id"]):
            table = np.array(
                [[float(row[key]) for key in ("mjd_tdb", "x", "y", "z", "vx", "vy", "vz")] for row in rows]
            )
            days, states = table[:, 0] - MJD_J2000, table[:, 1:]
            if name != OUMUAMUA:
                got = integrate(states[0], days[0], days, center="sun", forces=Forces()).states[0]
                misses_m.append(np.linalg.norm((got - states)[:, :3], axis=1).max() * AU_KM * 1000)
    assert len(misses_m) > 20
    assert np.median(misses_m) < 2
    assert max(misses_m) < 30
