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
