"""What is believed before an orbit is fitted: of the rows, the forces, the orbit and the held elements."""

from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)
