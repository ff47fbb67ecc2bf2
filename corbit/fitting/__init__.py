"""Least-squares orbits, found unaided."""

from corbit._base.exports import export_lazily as _export_lazily
from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)
_export_lazily(globals())  # the names in __init__.pyi
