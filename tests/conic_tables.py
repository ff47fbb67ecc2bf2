"""The solvers' errors on the tables in twobody/truth.

Their inputs are exact doubles, drawn at the edges of each problem with mu = 1, and their answers were computed to 120
digits with mpmath. `cond` is the relative change of the answer for a unit relative change of the inputs.
"""

from pathlib import Path

import numpy as np
from conic_truth import EPS, relative_error, state_of, ulps

from corbit import twobody

STATE = "rx ry rz vx vy vz"


def _table(name):
    rows = np.genfromtxt(Path(__file__).parent / "twobody" / "truth" / f"{name}.csv", delimiter=",", names=True)
    return lambda columns: np.column_stack([rows[column] for column in columns.split()]).squeeze()


def _scaled(found, table, columns):
    return relative_error(found, table(columns)) / (EPS * table("cond"))


def worst_errors():
    """{function: (largest error, its unit)}"""
    ellipse, hyperbola, elements, arcs, transfers = map(
        _table, ["kepler_elliptic", "kepler_hyperbolic", "elements", "propagate", "lambert"]
    )
    in_ulp = {
        "eccentric_anomaly": ulps(twobody.eccentric_anomaly(*ellipse("M e").T), ellipse("E")),
        "hyperbolic_anomaly": ulps(twobody.hyperbolic_anomaly(*hyperbola("M e").T), hyperbola("H")),
    }
    round_trip = np.array([state_of(row) for row in twobody.to_elements(elements(STATE), 1)], float)
    velocities = twobody.lambert(
        transfers("r1x r1y r1z"), transfers("r2x r2y r2z"), transfers("tof"), 1, prograde=transfers("prograde")
    )
    scaled = {
        "to_state": _scaled(twobody.to_state(elements("q e inc raan argp nu"), 1), elements, STATE),
        "to_elements": _scaled(round_trip, elements, STATE),
        "propagate": _scaled(twobody.propagate(arcs("r0x r0y r0z v0x v0y v0z"), arcs("dt"), 1), arcs, STATE),
        "lambert": _scaled(np.hstack(velocities), transfers, "v1x v1y v1z v2x v2y v2z"),
    }
    units = {"ulp": in_ulp, "eps * cond": scaled}
    return {name: (error.max(), unit) for unit, errors in units.items() for name, error in errors.items()}
