from corbit.formats._convert import convert
from corbit.formats._fits.tally import Tally
from corbit.formats._fits.to_file import fit_to_file
from corbit.formats._observations.input import read_observations
from corbit.formats._observations.kinds import OBSERVATION_FORMATS
from corbit.formats._observations.output import write_observations
from corbit.formats._oem import write_oem
from corbit.formats._orbits.input import read_orbits
from corbit.formats._orbits.kinds import ORBIT_FORMATS
from corbit.formats._orbits.output import write_orbits
from corbit.formats._safe_text import safe_text
from corbit.formats._site_list import read_sites
from corbit.formats._text.output import open_output
from corbit.formats._times import read_times

__all__ = [
    "OBSERVATION_FORMATS",
    "ORBIT_FORMATS",
    "Tally",
    "convert",
    "fit_to_file",
    "open_output",
    "read_observations",
    "read_orbits",
    "read_sites",
    "read_times",
    "safe_text",
    "write_observations",
    "write_oem",
    "write_orbits",
]
