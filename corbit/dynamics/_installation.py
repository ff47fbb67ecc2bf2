"""What is installed, what runs, and what the data cover."""

import os

import numpy as np

from corbit._base import simd
from corbit._base.threads import thread_count
from corbit._version import __version__
from corbit.dynamics._bodies import ASTEROID_TABLE, ASTEROIDS, describe_span, solar_system
from corbit.dynamics._daf import read_segments
from corbit.frames._coverage import data_coverage
from corbit.frames._site import observatories


def info(*, ephemeris: str | os.PathLike[str] | None = None) -> dict[str, str]:
    """The versions, the instruction set in use and the dates that the data cover, as lines for people by their titles.

    With `ephemeris`, that SPK file is described in place of DE440.
    """
    import platform

    path = None if ephemeris is None else os.fspath(ephemeris)
    planets, asteroids = solar_system(path).span, read_segments(ASTEROID_TABLE)
    asteroid_span = max(part.start for part in asteroids), min(part.end for part in asteroids)
    forced = os.environ.get("CORBIT_SIMD", "").strip()
    fixed_sites = sum("cos" in site for site in observatories().values())
    return {
        "corbit": f"{__version__} (Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()})",
        "Instruction set": f"{simd.ACTIVE} (this processor runs {', '.join(simd.AVAILABLE)})",
        "CORBIT_SIMD": forced or "not set; set it to one of those to force it",
        "Cores": str(thread_count(-1)),
        "Planets": f"{describe_span(planets)} ({path or 'DE440'})",
        "Asteroids": f"{describe_span(asteroid_span)} (the {len(ASTEROIDS)} most massive, bundled)",
        **data_coverage(),
        "Observatory codes": f"{len(observatories()):,}, of which {fixed_sites:,} have a fixed place",
    }
