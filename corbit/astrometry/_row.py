"""The NumPy twin of the Row struct, whose fields _row.pxd explains."""

import numpy as np

ANGLES, RANGE, RANGE_RATE = range(3)
NO_DEFLECTION, RELATIVE_DEFLECTION, FULL_DEFLECTION = range(3)

ROW = np.dtype(
    [
        ("time", "f8"),
        ("observer", "f8", 3),
        ("observer_velocity", "f8", 3),
        ("sight", "f8", 3),
        ("first", "f8", 3),
        ("second", "f8", 3),
        ("value", "f8"),
        ("transmitter", "f8", 3),
        ("spin", "f8", 3),
        ("sigma", "f8", 2),
        ("correlation", "f8"),
        ("time_sigma", "f8"),
        ("kind", "i1"),
        ("legs", "i1"),
        ("deflection", "i1"),
        ("sigma_is_stated", "i1"),
        ("tracklet", "i4"),
    ],
    align=True,
)
