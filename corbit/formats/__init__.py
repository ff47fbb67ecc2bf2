"""Reads and writes files of observations and orbits."""

from corbit._base.simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)

from corbit.formats._orbits import read_orbits, write_orbits
from corbit.formats._read import read_observations
from corbit.formats._site_list import read_sites
from corbit.formats._write import write_observations

__all__ = ["read_observations", "read_orbits", "read_sites", "write_observations", "write_orbits"]
