"""Reads and writes files of observations and orbits."""

import importlib as _importlib
import typing as _typing

# Each name loads its module on first use, so that reading observations does not load the dynamics.
_HOMES = {
    "OBSERVATION_FORMATS": "_observations.kinds",
    "ORBIT_FORMATS": "_orbits.files",
    "Tally": "_fits.tally",
    "convert": "_convert",
    "fit_to_file": "_fits.to_file",
    "open_output": "_text.output",
    "read_observations": "_observations.input",
    "read_orbits": "_orbits.files",
    "read_sites": "_site_list",
    "read_times": "_times",
    "safe_text": "_safe_text",
    "write_observations": "_observations.output",
    "write_oem": "_oem",
    "write_orbits": "_orbits.files",
}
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

if _typing.TYPE_CHECKING:
    from corbit.formats._convert import convert
    from corbit.formats._fits.tally import Tally
    from corbit.formats._fits.to_file import fit_to_file
    from corbit.formats._observations.input import read_observations
    from corbit.formats._observations.kinds import OBSERVATION_FORMATS
    from corbit.formats._observations.output import write_observations
    from corbit.formats._oem import write_oem
    from corbit.formats._orbits.files import ORBIT_FORMATS, read_orbits, write_orbits
    from corbit.formats._safe_text import safe_text
    from corbit.formats._site_list import read_sites
    from corbit.formats._text.output import open_output
    from corbit.formats._times import read_times
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'corbit.formats' has no attribute {name!r}")
        value = globals()[name] = getattr(_importlib.import_module(f"corbit.formats.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
