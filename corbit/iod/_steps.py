"""The intermediate values of Gauss's or Olbers's method."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.pickling import pickled
from corbit.iod._candidates import Candidates
from corbit.iod._equations import GaussEquation, OlbersEquation
from corbit.iod._two_positions import Conic, SectorRatio


@pickled("corbit.iod.Verdict")
class Verdict(IntEnum):
    """Why a root was kept or dropped."""

    KEPT = 0
    BEHIND_OBSERVER = 1
    OBSERVERS_OWN = 2
    DUPLICATE = 3
    NOT_CONVERGED = 4
    TOO_FAST = 5
    NO_ROOM = 6

    @property
    def reason(self) -> str:
        """The verdict, in words."""
        return (
            "kept",
            "dropped: a distance is negative, behind the observer",
            "dropped: it is the observer's own orbit",
            "dropped: it leads to a solution already found",
            "dropped: no solution was reached from it",
            "dropped: it is a hyperbola faster than 1% of the speed of light",
            "dropped: the list of solutions is full",
        )[self]


@pickled("corbit.iod.Elements")
@dataclass(frozen=True)
class Elements:
    """The elements of a `Solution`.

    Attributes
    ----------
    a, e, q : float
        a is negative on a hyperbola, and infinite on a parabola.
    i_deg, node_deg, peri_deg : float
    mean_anomaly_deg : float
        At `epoch`; NaN unless the orbit is an ellipse.
    epoch, pericenter_time : float
        On the scale of the times given. On an ellipse the pericenter is that nearest the first observation.
    """

    a: float
    e: float
    q: float
    i_deg: float
    node_deg: float
    peri_deg: float
    mean_anomaly_deg: float
    epoch: float
    pericenter_time: float


@pickled("corbit.iod.Solution")
@dataclass(frozen=True, eq=False)
class Solution:
    """The orbit that a root leads to, and the steps between.

    Attributes
    ----------
    positions : ndarray, shape (3, 3)
        From the central body, on the three lines of sight.
    times : ndarray, shape (3,)
        When the light left them.
    sectors : SectorRatio
        For the second arc, the first and the whole, which is the order of `Working.tau`.
    triangles : ndarray, shape (2,)
        The ratios n1 and n2 of the triangles that those sectors imply.
    conic : Conic
        Through the outer positions: p, the true anomalies, the vector elements and the control of time.
    elements : Elements
    state : ndarray, shape (6,)
        At the time of the middle observation, in the frame of the angles.
    misses_arcsec : ndarray, shape (3,)
        The angle by which that state misses each observation.
    slope, sensitivity : float
        See `Parabolas` and `Candidates`. The slope is NaN for Gauss's method.
    """

    positions: Floats
    times: Floats
    sectors: SectorRatio
    triangles: Floats
    conic: Conic
    elements: Elements
    state: Floats
    misses_arcsec: Floats
    slope: float
    sensitivity: float

    @property
    def radii(self) -> Floats:
        """The three distances from the central body."""
        return np.asarray(np.linalg.norm(self.positions, axis=-1))


@pickled("corbit.iod.Root")
@dataclass(frozen=True, eq=False)
class Root:
    """A root of the distance equation, and what became of it.

    Attributes
    ----------
    rho : float
        Where it lies.
    origin : {"root", "near-root", "search"}
        Refinement also starts where the equation just fails to have a root and, on long or very straight arcs, from a
        range of distances.
    verdict : Verdict
    iterations : int
    distances : ndarray, shape (3,)
        From the observer, at the end.
    solution : Solution or None
        None unless the root was kept.
    """

    rho: float
    origin: str
    verdict: Verdict
    iterations: int
    distances: Floats
    solution: Solution | None


@dataclass(frozen=True, eq=False)
class _Steps:
    """The values of a `Working`, which adds their text."""

    method: str
    t: Floats
    mu: float
    tau: Floats
    L: Floats
    S: Floats
    equation: GaussEquation | OlbersEquation
    first: tuple[Root, ...]
    refined: tuple[Root, ...]
    candidates: Candidates
