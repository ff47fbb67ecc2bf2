"""Chooses which build of the tuned kernels runs.

A tuned module is built once beside its source and once in a subfolder for each instruction set. Putting that
subfolder first on the package's path serves `import` and `cimport` alike.
"""

import os
from collections.abc import Iterable

from corbit._base import cpu

_SUPPORTED = {"baseline": True, "avx2": cpu.has_avx2(), "avx512": cpu.has_avx512()}
AVAILABLE = tuple(variant for variant, supported in _SUPPORTED.items() if supported)
ACTIVE = os.environ.get("CORBIT_SIMD", "").strip().lower() or AVAILABLE[-1]

if ACTIVE not in AVAILABLE:
    raise ImportError(f"CORBIT_SIMD is {ACTIVE!r}, but this processor runs only: {', '.join(AVAILABLE)}")


def tuned_path(package_path: Iterable[str]) -> list[str]:
    """A package's `__path__`, with the active variant's folder first."""
    folders = list(package_path)
    return folders if ACTIVE == "baseline" else [os.path.join(folders[0], f"_{ACTIVE}"), *folders]
