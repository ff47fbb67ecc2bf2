"""Orbits from three observations of direction, and their ranking by further ones."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar, overload

import numpy as np

from corbit._base.arrays import Floats, as_floats
from corbit._base.constants import C_AU_PER_DAY, GM_SUN
from corbit._base.errors import InputError
from corbit._base.pickling import pickled
from corbit._base.rows_batch import OnError, RowError
from corbit._base.status import Status
from corbit.iod import _angles
from corbit.iod._results import run_with_status

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from corbit._base.rows import Kernel


@pickled("corbit.iod.Candidates")
@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """The orbits that meet three observations, nearest first.

    Attributes
    ----------
    state : ndarray, shape (..., k, 6)
        Position and velocity at `epoch`, from the central body, in the frame of the angles. Padded with NaN.
    count : int or ndarray
        How many orbits there are.
    status : Status or ndarray
        `OK`, or why the count is 0: `GREAT_CIRCLE`, `NO_SOLUTION`, or the fault of a bad row.
    distance : ndarray, shape (..., k)
        From the observer, at the middle observation.
    sensitivity : ndarray, shape (..., k)
        The relative error of the distance for each radian of error in the middle observation.
    epoch : float or ndarray
        The time of the middle observation itself, not that less the light time.
    rms : ndarray, shape (..., k), or None
        After `rank`, the root mean square angle by which each orbit misses the further observations, in radians.
    """

    state: Floats
    count: Any
    status: Any
    distance: Floats
    sensitivity: Floats
    epoch: Any
    rms: Floats | None = None
    _mu: ArrayLike = field(repr=False)
    _c: ArrayLike = field(repr=False)

    _BY_ORBIT: ClassVar[tuple[str, ...]] = ("distance", "sensitivity")

    def __str__(self) -> str:
        if np.ndim(self.count):
            return f"{self.count.sum()} orbits for {self.count.size} triplets, {(self.count == 0).sum()} with none"
        if not self.count:
            return f"no orbit: {self.status.reason}"
        distances = ", ".join(f"{distance:.6g}" for distance in self.distance[: self.count])
        return (
            f"1 orbit, at distance {distances}" if self.count == 1 else f"{self.count} orbits, at distances {distances}"
        )


@pickled("corbit.iod.Parabolas")
@dataclass(frozen=True, eq=False, kw_only=True)
class Parabolas(Candidates):
    """The `Candidates` of Olbers's method, with further measures of each.

    Attributes
    ----------
    slope : ndarray, shape (..., k)
        How steeply Euler's equation crosses the axis, as d ln(time) / d ln(distance). Near 0 the root is uncertain.
    miss : ndarray, shape (..., k)
        The angle by which the parabola misses the middle observation, in radians: small if the motion is parabolic.
    exceptional : bool or ndarray
        Whether the path lies so near the great circle through the central body that another plane was used.
    """

    slope: Floats
    miss: Floats
    exceptional: Any

    _BY_ORBIT: ClassVar[tuple[str, ...]] = ("distance", "slope", "sensitivity", "miss")


def _solve(
    kernel: Kernel, arguments: tuple[ArrayLike, ...], refine: bool, out: Floats | None, workers: int, on_error: OnError
) -> tuple[dict[str, Any], list[Any]]:
    """The fields that both methods have, and the kernel's other outputs."""
    try:
        outputs = run_with_status(kernel, arguments, out, workers, on_error, [refine])
    except RowError as error:
        if error.status is Status.OUT_OF_RANGE and (np.abs(as_floats(arguments[2], "dec")) > math.pi / 2).any():
            error.add_note("ra and dec must be in radians")
        raise
    state, distance, sensitivity, epoch, count, why, *rest, fault = outputs
    if np.ndim(fault):
        status = np.where(fault, fault, why).astype(np.uint8)
        count = np.where(fault, 0, count).astype(np.intp)
    else:
        status, count = (fault, 0) if fault else (Status(int(why)), int(count))
    fields = {"state": state, "count": count, "status": status, "distance": distance, "epoch": epoch}
    return {**fields, "sensitivity": sensitivity, "_mu": arguments[-2], "_c": arguments[-1]}, rest


@overload
def gauss(
    t: ArrayLike, ra: ArrayLike, dec: ArrayLike, observer: ArrayLike, *, mu: ArrayLike = ..., light_time: bool = ...,
    c: ArrayLike = ..., refine: bool = ..., out: Floats | None = ..., workers: int = ..., on_error: OnError = ...,
    return_status: Literal[False] = ...,
) -> Candidates: ...  # fmt: skip
@overload
def gauss(
    t: ArrayLike, ra: ArrayLike, dec: ArrayLike, observer: ArrayLike, *, mu: ArrayLike = ..., light_time: bool = ...,
    c: ArrayLike = ..., refine: bool = ..., out: Floats | None = ..., workers: int = ..., on_error: OnError = ...,
    return_status: Literal[True],
) -> tuple[Candidates, Any]: ...  # fmt: skip
def gauss(
    t: ArrayLike,
    ra: ArrayLike,
    dec: ArrayLike,
    observer: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    light_time: bool = True,
    c: ArrayLike = C_AU_PER_DAY,
    refine: bool = True,
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Candidates | tuple[Candidates, Any]:
    """Every conic that meets three observations, by Gauss's method.

    The root that moves with the observer is set aside. The arc must be less than half a revolution.

    Parameters
    ----------
    t : array_like, shape (..., 3)
        Increasing times of observation.
    ra, dec : array_like, shape (..., 3)
        The directions, in radians.
    observer : array_like, shape (..., 3, 3)
        The observer's position at each time, from the central body, in the frame of the angles.
    mu, c : array_like
        The central body's gravitational parameter and the speed of light. The defaults suit the Sun, au and days:
        change both for other units.
    light_time : bool
        Whether the object is seen where it was when the light left it.
    refine : bool
        Iterate until the observations are met exactly. False gives the first approximation alone.
    out : ndarray, shape (..., 5, 6), optional
        Takes the states.
    workers : int
        Threads to use; -1 for one a processor.
    on_error : {"raise", "nan"}
        What to do with a bad row, such as times out of order. Finding no orbit is not an error.
    return_status : bool
        Also return the result's `status`.

    Returns
    -------
    Candidates
        If the path is a great circle, `count` is 0 and `status` says so.
    """
    arguments = (t, ra, dec, observer, mu, c if light_time else math.inf)
    kernel = _angles.REFINED_GAUSS if refine else _angles.GAUSS
    found = Candidates(**_solve(kernel, arguments, refine, out, workers, on_error)[0])
    return (found, found.status) if return_status else found


@overload
def olbers(
    t: ArrayLike, ra: ArrayLike, dec: ArrayLike, observer: ArrayLike, *, mu: ArrayLike = ..., light_time: bool = ...,
    c: ArrayLike = ..., refine: bool = ..., out: Floats | None = ..., workers: int = ..., on_error: OnError = ...,
    return_status: Literal[False] = ...,
) -> Parabolas: ...  # fmt: skip
@overload
def olbers(
    t: ArrayLike, ra: ArrayLike, dec: ArrayLike, observer: ArrayLike, *, mu: ArrayLike = ..., light_time: bool = ...,
    c: ArrayLike = ..., refine: bool = ..., out: Floats | None = ..., workers: int = ..., on_error: OnError = ...,
    return_status: Literal[True],
) -> tuple[Parabolas, Any]: ...  # fmt: skip
def olbers(
    t: ArrayLike,
    ra: ArrayLike,
    dec: ArrayLike,
    observer: ArrayLike,
    *,
    mu: ArrayLike = GM_SUN,
    light_time: bool = True,
    c: ArrayLike = C_AU_PER_DAY,
    refine: bool = True,
    out: Floats | None = None,
    workers: int = 1,
    on_error: OnError = "raise",
    return_status: bool = False,
) -> Parabolas | tuple[Parabolas, Any]:
    """Every parabola that three observations allow, by Olbers's method.

    Each meets the outer observations exactly, and at the middle time lies in the plane of the central body, the
    observer and the middle line of sight. Where the path is within 3 degrees of that plane (the exceptional case),
    the plane square to the path is used instead. There is usually one parabola; near the Sun there can be three.

    Parameters
    ----------
    t, ra, dec, observer, mu, light_time, c, out, workers, on_error, return_status
        As for `gauss`.
    refine : bool
        Use the true ratios of the triangles. False gives the first approximation, in which rho2 = M rho1.

    Returns
    -------
    Parabolas
    """
    arguments = (t, ra, dec, observer, mu, c if light_time else math.inf)
    fields, (slope, miss, flag) = _solve(_angles.OLBERS, arguments, refine, out, workers, on_error)
    found = Parabolas(**fields, slope=slope, miss=_angle(miss), exceptional=flag == 1)
    return (found, found.status) if return_status else found


def _angle(chord: Floats) -> Floats:
    return np.asarray(2 * np.arcsin(np.minimum(chord / 2, 1)))


def misses(state: ArrayLike, *observation: ArrayLike, workers: int = 1) -> Floats:
    """The angles by which states miss observations, given as dt, ra, dec, observer, mu, c. NaN where there is none."""
    return _angle(_angles.MISS.run((state, *observation), None, workers, "nan", False))


Found = TypeVar("Found", bound=Candidates)


def rank(
    candidates: Found, t: ArrayLike, ra: ArrayLike, dec: ArrayLike, observer: ArrayLike, *, workers: int = 1
) -> Found:
    """Order the candidates of either method by how well they predict further observations.

    Parameters
    ----------
    candidates : Candidates
        From `gauss` or `olbers`, whose units, central body and light time are used here too.
    t, ra, dec : array_like, shape (..., n)
        The further observations, in any order; radians.
    observer : array_like, shape (..., n, 3)
        The observer's positions.
    workers : int
        Threads to use.

    Returns
    -------
    Candidates
        The same orbits, best first, with `rms` set.
    """
    if not isinstance(candidates, Candidates):
        raise InputError(f"rank takes the result of gauss or olbers, not a {type(candidates).__name__}")
    t, ra, dec = (np.atleast_1d(as_floats(*given)) for given in ((t, "t"), (ra, "ra"), (dec, "dec")))
    observer = np.atleast_2d(as_floats(observer, "observer", (3,)))
    rows = np.shape(candidates.count)
    try:
        *leading, n = np.broadcast_shapes((*rows, 1), t.shape, ra.shape, dec.shape, observer.shape[:-1])
    except ValueError:
        leading, n = [], 0
    if tuple(leading) != rows or n == 0:
        raise InputError(f"rank: the observations must broadcast to the candidates' shape {rows} plus one axis")
    if not (np.isfinite(t).all() and np.isfinite(ra).all() and np.isfinite(observer).all()):
        raise InputError(f"rank: {Status.NOT_FINITE.reason}")
    if not (np.abs(dec) <= math.pi / 2).all():
        raise InputError("rank: dec must be in radians, from -pi/2 to pi/2")

    epoch, mu, c = (np.asarray(value)[..., None, None] for value in (candidates.epoch, candidates._mu, candidates._c))
    observations = (t[..., None, :] - epoch, ra[..., None, :], dec[..., None, :], observer[..., None, :, :])
    rms = np.sqrt(np.mean(misses(candidates.state[..., None, :], *observations, mu, c, workers=workers) ** 2, axis=-1))
    # An orbit that cannot be followed to those times comes last, but before the padding.
    rms[np.isnan(rms) & np.isfinite(candidates.distance)] = np.inf
    order = np.argsort(rms, axis=-1, kind="stable")
    changes: dict[str, Any] = {
        name: np.take_along_axis(getattr(candidates, name), order, -1) for name in candidates._BY_ORBIT
    }
    state = np.take_along_axis(candidates.state, order[..., None], -2)
    return replace(candidates, state=state, rms=np.take_along_axis(rms, order, -1), **changes)
