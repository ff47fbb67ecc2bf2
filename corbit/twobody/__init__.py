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

from corbit._base.exports import export_lazily as _export_lazily
from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)
_export_lazily(globals())  # the names in __init__.pyi
