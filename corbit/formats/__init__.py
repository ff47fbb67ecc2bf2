"""Reads and writes files of observations and orbits."""

from corbit._simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)

from corbit.formats._read import read_observations

__all__ = ["read_observations"]
