"""Least squares for one trial orbit."""

from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)
