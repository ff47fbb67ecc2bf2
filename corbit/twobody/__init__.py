"""Solvers for motion about one body, on any conic.

Angles are radians, and units are any consistent set. Arguments broadcast as in NumPy, with the vector axis last, and
scalars give scalars. Every function takes these keywords:

out : ndarray or tuple of ndarray, optional
    float64 arrays to write the results into.
workers : int
    The number of threads, or -1 for one on each processor. The results do not depend on it.
on_error : {"raise", "nan"}
    A row with no answer raises `RowError`, or becomes NaN.
return_status : bool
    Whether to return, last, each row's `corbit.Status` as an array of uint8.
"""

from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)

from corbit._base.constants import GM_EARTH_KM3_S2, GM_SUN
from corbit._base.rows_batch import RowError
from corbit.twobody._anomaly_functions import (
    convert_anomaly,
    eccentric_anomaly,
    hyperbolic_anomaly,
    parabolic_anomaly,
    time_from_pericenter,
    true_anomaly_at,
)
from corbit.twobody._element_functions import (
    gauss_constants,
    orientation_angles,
    projective_matrix,
    to_elements,
    to_state,
)
from corbit.twobody._motion_functions import lambert, propagate
from corbit.twobody._partial_functions import eckert_brouwer_partials, element_partials, parabolic_partials

__all__ = [
    "GM_EARTH_KM3_S2",
    "GM_SUN",
    "RowError",
    "convert_anomaly",
    "eccentric_anomaly",
    "eckert_brouwer_partials",
    "element_partials",
    "gauss_constants",
    "hyperbolic_anomaly",
    "lambert",
    "orientation_angles",
    "parabolic_anomaly",
    "parabolic_partials",
    "projective_matrix",
    "propagate",
    "time_from_pericenter",
    "to_elements",
    "to_state",
    "true_anomaly_at",
]
