"""The values of an orbit. What works on orbits takes this, so that `Orbit` can offer the work as its methods."""

from __future__ import annotations

from typing import ClassVar, NamedTuple, Self

from corbit._base.arrays import Floats
from corbit._base.errors import InputError
from corbit.dynamics import Forces
from corbit.frames import Time
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes

STATE_NAMES = ("x", "y", "z", "vx", "vy", "vz")
FULL_FORCES = Forces()


class Anchor(NamedTuple):
    """An orbit at the epoch where its covariance and family are true.

    Carried far from there a Gaussian cloud bends, and no covariance describes it. So every uncertainty starts here.
    """

    state: Floats
    days: float
    covariance: Floats | None
    family: Family | None


class OrbitBase:
    __slots__ = (
        "_anchor", "_center", "_covariance", "_days", "_family", "_forces", "_magnitudes", "_name", "_parameters",
        "_state",
    )  # fmt: skip
    _state: Floats
    _days: float  # TDB from J2000
    _center: str
    _covariance: Floats | None
    _parameters: tuple[str, ...]
    _forces: Forces
    _name: str
    _magnitudes: Magnitudes | None
    _family: Family | None
    _anchor: Anchor | None  # None while that is the orbit itself
    _integrated: ClassVar[bool] = True  # a subclass that says False gives _geometric_states instead

    @classmethod
    def _trusted(
        cls,
        state: Floats,
        days: float,
        center: str = "sun",
        covariance: Floats | None = None,
        parameters: tuple[str, ...] = STATE_NAMES,
        forces: Forces = FULL_FORCES,
        name: str = "",
        magnitudes: Magnitudes | None = None,
        family: Family | None = None,
        anchor: Anchor | None = None,
    ) -> Self:
        """Takes over, unchecked, contiguous arrays that nobody else will change. Old pickles call it by position."""
        orbit = object.__new__(cls)
        state.setflags(write=False)
        if covariance is not None:
            covariance.setflags(write=False)
        orbit._state, orbit._days, orbit._center = state, days, center
        orbit._covariance, orbit._parameters, orbit._forces = covariance, parameters, forces
        orbit._name, orbit._magnitudes, orbit._family, orbit._anchor = name, magnitudes, family, anchor
        return orbit

    def _anchored(self) -> Anchor:
        return self._anchor or Anchor(self._state, self._days, self._covariance, self._family)

    def _geometric_states(self, days: Floats) -> Floats:
        raise NotImplementedError


def single_days(time: Time | str | float) -> float:
    """One instant as TDB days from J2000."""
    parsed = Time.parse(time, scale="tdb")
    if parsed.shape not in ((), (1,)):
        raise InputError(f"expected one time, not an array of shape {parsed.shape}")
    return float(parsed.tdb_days.item())
