"""The Row struct and its codes, for Python."""

import numpy as np


cdef object layout():
    cdef Row row
    cdef Row[:] one = <Row[:1]> &row
    return np.asarray(one).dtype


ROW = layout()
MEASURES = {"angles": ANGLES, "range": RANGE, "range_rate": RANGE_RATE}
ORIGINS = {"assumed": ASSUMED, "stated": STATED, "imposed": IMPOSED}
STARS = {"no": NO_STARS, "modern": MODERN_STARS, "old": OLD_STARS}
DEFLECTIONS = {"no": NO_DEFLECTION, "relative": RELATIVE_DEFLECTION, "full": FULL_DEFLECTION}
