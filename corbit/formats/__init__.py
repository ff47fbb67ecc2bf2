"""Reads and writes files of observations and orbits."""

from corbit.formats._observations.input import read_observations
from corbit.formats._observations.output import write_observations
from corbit.formats._orbits.files import read_orbits, write_orbits
from corbit.formats._site_list import read_sites

__all__ = ["read_observations", "read_orbits", "read_sites", "write_observations", "write_orbits"]
