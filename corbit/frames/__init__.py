"""Time scales, the Earth's rotation, sites and coordinate transforms."""

# ruff: noqa: E402
from corbit._simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)

from corbit.frames._site import Site
from corbit.frames._time import Time

__all__ = ["Site", "Time"]
