"""Instants, in any of the astronomical time scales."""

from __future__ import annotations

import datetime as dt
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.arrays import refuse_unit
from corbit._base.constants import DAY_S, JD_J2000, MJD_ZERO
from corbit._base.errors import CorbitWarning, InputError
from corbit._base.old_pickles import old_names
from corbit._base.pickling import pickled
from corbit.frames import _calendar, _scales
from corbit.frames._calendar import MJD_1970, SCALES, day_length_s, split_days
from corbit.frames._coverage import warn_past_tables

_LARGEST_JD = 1e12
_SHORT_FLOATS = (np.float32, np.float16)
_COARSE_S = 0.1
_ROWS_BETWEEN_SIGNALS = 1 << 15


def _checked_scale(scale: str) -> str:
    if type(scale) is str and scale in SCALES:
        return scale
    if not isinstance(scale, str) or scale.lower() not in SCALES:
        raise InputError(f"unknown time scale {scale!r}; the scales are {', '.join(SCALES)}")
    return scale.lower()


def _refuse_masked(value: Any) -> None:
    # np.asarray would expose whatever lies under the mask.
    if isinstance(mask := getattr(value, "mask", None), np.ndarray | np.bool_ | bool) and np.any(mask):
        raise InputError("a time is missing (masked)")


def _checked_days(days: ArrayLike) -> NDArray[np.float64]:
    """A private copy of a number of days."""
    if isinstance(days, float) and abs(days) < _LARGEST_JD:
        return np.array(days)
    if (
        type(days) is np.ndarray
        and days.dtype == np.float64
        and days.size < 1000
        and np.vdot(days, days) < _LARGEST_JD**2
    ):
        return days.copy()  # one call settles the usual case
    _refuse_masked(days)
    given = np.asarray(days)
    if given.dtype.kind not in "fiu":
        raise InputError("days must be real numbers; Time.parse reads text, datetimes and the like")
    refuse_unit(days, "a date")
    values = given.astype(np.float64)
    if values.size and not -_LARGEST_JD < values.min() <= values.max() < _LARGEST_JD:
        raise InputError(f"{values[~(np.abs(values) < _LARGEST_JD)][0]} is not a possible date or number of days")
    return values


def _warn_if_coarse(days: Any) -> None:
    """A date in single precision has lost minutes or hours, and a fit would blame the object."""
    if getattr(getattr(days, "dtype", None), "type", None) in _SHORT_FLOATS and np.size(days):
        step_s = float(np.spacing(np.abs(days).max())) * DAY_S
        # Dates at 0h and 12h are exact, if the steps are fine enough to show that nothing else was meant.
        if step_s > _COARSE_S and (step_s > DAY_S / 100 or np.any(days * 2 % 1)):
            message = f"these times are in single precision ({days.dtype}), so they come in steps of {step_s:,.1f} s"
            warnings.warn(f"{message}; keep them in float64 from the start", CorbitWarning, stacklevel=3)


@pickled("corbit.Time")
class Time:
    """An instant, or an array of them, as a Julian date in a named time scale.

    Parameters
    ----------
    jd1, jd2 : array_like
        The Julian date is their sum, split in any way. Two parts keep it to better than a nanosecond.
    scale : {"utc", "ut1", "tai", "tt", "tdb"}
        Before 1962, "utc" means UT. As in ERFA and Astropy, a UTC day with a leap second still counts as one day.

    Notes
    -----
    ``time + days`` moves the calendar and clock of the time's own scale, so a UTC noon plus 1 is the next noon.
    ``later - earlier`` is the days that elapsed, leap seconds included. Comparisons work across scales.

    Examples
    --------
    >>> Time.parse("2026-03-14T21:30+02:00").to("tt").iso()
    '2026-03-14T19:31:09.184'
    """

    __slots__ = ("_jd1", "_jd2", "_scale", "_tdb_days")
    __array_ufunc__ = None  # so that array + time comes to __radd__

    def __init__(self, jd1: ArrayLike, jd2: ArrayLike = 0.0, *, scale: str) -> None:
        self._hold(_checked_days(jd1), _checked_days(jd2), _checked_scale(scale))
        _warn_if_coarse(jd1)
        _warn_if_coarse(jd2)

    def _hold(self, jd1: ArrayLike, jd2: ArrayLike, scale: str) -> None:
        first, second = np.asarray(jd1), np.asarray(jd2)
        if second.ndim and not first.ndim:  # the usual case, for which broadcast_arrays is slow
            first = np.ndarray(second.shape, first.dtype, first, strides=(0,) * second.ndim)
        elif first.ndim and not second.ndim:
            second = np.ndarray(first.shape, second.dtype, second, strides=(0,) * first.ndim)
        elif first.shape != second.shape:
            try:
                first, second = np.broadcast_arrays(first, second)
            except ValueError:
                raise InputError(f"dates of shapes {first.shape} and {second.shape} do not broadcast") from None
        first.setflags(write=False)
        second.setflags(write=False)
        self._jd1: NDArray[np.float64] = first
        self._jd2: NDArray[np.float64] = second
        self._scale = scale
        self._tdb_days: NDArray[np.float64] | None = None

    @classmethod
    def _of(cls, jd1: ArrayLike, jd2: ArrayLike, scale: str) -> Time:
        """Takes over arrays that are known to be good and that nobody else will change."""
        time = cls.__new__(cls)
        time._hold(jd1, jd2, scale)
        return time

    @classmethod
    def from_tdb_days(cls, days: ArrayLike) -> Time:
        """The time `days` of TDB after J2000 (JD 2451545)."""
        return cls(JD_J2000, days, scale="tdb")

    @classmethod
    def parse(cls, value: Any, *, scale: str = "utc") -> Time:
        """Read a time, or a sequence of them, in any common form.

        Parameters
        ----------
        value
            ISO 8601 text, a date with decimal days ("2026-03-14.896", "2026 Mar 14.896"), "JD 2461114.4",
            "MJD 61113.9", "J2000", "B1950", "now", a number (an MJD from 10,000, a Julian date from 1,000,000),
            a datetime, a date, a datetime64, an Astropy time or a Time.
        scale : str
            The scale of values that do not state their own, by a time zone or a last word such as "TDB".

        Returns
        -------
        Time
            In the scale of the values, or in `scale` if they differ.
        """
        scale = _checked_scale(scale)
        if isinstance(value, Time):
            return value
        if isinstance(value, str | dt.date):
            read = (
                _calendar.read_text(value, scale) if isinstance(value, str) else _calendar.read_datetime(value, scale)
            )
            return cls(read.jd1, read.jd2, scale=read.scale)
        _refuse_masked(value)
        if hasattr(value, "jd1") and hasattr(value, "scale"):
            known = value if value.scale in SCALES else value.tt
            return cls(known.jd1, known.jd2, scale=known.scale)
        if isinstance(value, list | tuple) and not all(isinstance(item, int | float) for item in value):
            return _stack([cls.parse(item, scale=scale) for item in value], scale)
        array = np.asarray(value)
        if array.dtype.kind == "M":
            return _from_datetime64(array, scale)
        if array.dtype.kind in "fiu":
            refuse_unit(value, "a date")
            return cls(_calendar.origin_of_numbers(array), array, scale=scale)
        if array.dtype.kind in "SUT" or (array.dtype.kind == "O" and array.ndim):
            items = (array.astype(str) if array.dtype.kind == "S" else array).ravel().tolist()
            return cls.parse(items, scale=scale).reshape(array.shape)
        raise InputError(f"cannot read a time from a {type(value).__name__}")

    @property
    def scale(self) -> str:
        """The name of the time scale."""
        return self._scale

    @property
    def jd1(self) -> Any:
        """The first part of the Julian date."""
        return self._jd1[()]

    @property
    def jd2(self) -> Any:
        """The second part of the Julian date."""
        return self._jd2[()]

    @property
    def jd(self) -> Any:
        """The Julian date in this scale as one number, which resolves 40 microseconds."""
        return self._jd1 + self._jd2

    @property
    def mjd(self) -> Any:
        """The modified Julian date in this scale."""
        return self._days_from(MJD_ZERO)

    @property
    def tdb_days(self) -> Any:
        """Days of TDB from J2000, as a read-only array or a float."""
        if self._tdb_days is None:
            days = np.asarray(self.to("tdb")._days_from(JD_J2000))
            days.flags.writeable = False
            self._tdb_days = days
        return self._tdb_days[()]

    def _days_from(self, origin: float) -> Any:
        return (self._jd1 - origin) + self._jd2

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array; () for one instant."""
        return self._jd1.shape

    def reshape(self, shape: int | tuple[int, ...]) -> Time:
        """The same instants in another shape."""
        return self._of(self._jd1.reshape(shape), self._jd2.reshape(shape), self._scale)

    def to(self, scale: str) -> Time:
        """The same instants in another scale."""
        scale = _checked_scale(scale)
        if scale == self._scale:
            return self
        if {scale, self._scale} & {"utc", "ut1"}:
            warn_past_tables(self._jd1, self._jd2)
        jd1, jd2 = self._jd1.reshape(-1), self._jd2.reshape(-1)
        new1, new2 = np.empty(jd1.size), np.empty(jd1.size)
        for rows in _stretches(jd1.size):
            _scales.convert(
                SCALES.index(self._scale), SCALES.index(scale), jd1[rows], jd2[rows], new1[rows], new2[rows]
            )
        return self._of(new1.reshape(self.shape), new2.reshape(self.shape), scale)

    def iso(self, decimals: int = 3) -> Any:
        """ISO 8601 text in this scale, with no zone letter: a str, or an array of them.

        `decimals`, from 0 to 9, is the number of digits after the seconds. The calendar is always the Gregorian.
        """
        if decimals not in range(10):
            raise InputError(f"decimals must be from 0 to 9, not {decimals!r}")
        if not self._jd1.size:
            return np.empty(self.shape, str)
        text = _calendar.iso_text(self._jd1.reshape(-1), self._jd2.reshape(-1), self._scale, int(decimals))
        return text.reshape(self.shape) if self.shape else str(text[0])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single time has no length")
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self._jd1.size)

    def __getitem__(self, index: Any) -> Time:
        return self._of(self._jd1[index], self._jd2[index], self._scale)

    def __iter__(self) -> Iterator[Time]:
        return (self[index] for index in range(len(self)))

    def __add__(self, days: ArrayLike | dt.timedelta) -> Time:
        if isinstance(days, Time):
            return NotImplemented
        step = _as_days(days)
        mjd, fraction = split_days(self._jd1, self._jd2)
        whole = np.trunc(step)
        clock = fraction * (day_length_s(mjd, self._scale) / DAY_S)
        moved = clock + (step - whole)
        # Only a time that starts in a leap second can stay in it.
        stays = (clock >= 1) & (whole == 0) & (moved >= 1) & (moved * DAY_S < day_length_s(mjd, self._scale))
        carry = np.where(stays, 0, np.floor(moved))
        mjd = mjd + whole + carry
        return self._of(MJD_ZERO + mjd, (moved - carry) * (DAY_S / day_length_s(mjd, self._scale)), self._scale)

    __radd__ = __add__

    def __sub__(self, other: Time | ArrayLike | dt.timedelta) -> Any:
        if not isinstance(other, Time):
            return self + -_as_days(other)
        scale = self._scale if self._scale == other._scale != "utc" else "tt"
        return _difference(self.to(scale), other.to(scale))

    def _lead_over(self, other: Time) -> Any:
        """A number with the sign of self - other."""
        if not isinstance(other, Time):
            raise TypeError(f"cannot compare a Time with a {type(other).__name__}")
        return _difference(self, other) if self._scale == other._scale else self - other

    def __eq__(self, other: object) -> Any:
        return self._lead_over(other) == 0 if isinstance(other, Time) else NotImplemented

    def __ne__(self, other: object) -> Any:
        return self._lead_over(other) != 0 if isinstance(other, Time) else NotImplemented

    def __lt__(self, other: Time) -> Any:
        return self._lead_over(other) < 0

    def __le__(self, other: Time) -> Any:
        return self._lead_over(other) <= 0

    def __gt__(self, other: Time) -> Any:
        return self._lead_over(other) > 0

    def __ge__(self, other: Time) -> Any:
        return self._lead_over(other) >= 0

    def __hash__(self) -> int:
        if self.shape:
            raise TypeError("an array of times is not hashable")
        return hash(round(float(self.to("tt").jd), 6))

    def _to_state(self) -> dict[str, Any]:
        return {"jd1": self._jd1, "jd2": self._jd2, "scale": self._scale}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Time:
        return cls._of(**state)

    def __str__(self) -> str:
        flat = self.reshape(-1)
        if not self.shape:
            text = self.iso()
        elif len(flat) <= 4:
            text = f"[{', '.join(flat.iso())}]"
        else:
            text = f"[{flat[0].iso()}, ..., {flat[-1].iso()}]"
        return f"{text} {self._scale.upper()}"

    def __repr__(self) -> str:
        return f"<Time {self}, shape {self.shape}>" if self.shape else f"<Time {self}>"


def _stretches(count: int) -> Iterator[slice]:
    """Cuts `count` rows into pieces, between which Python can answer Ctrl-C."""
    return (slice(start, start + _ROWS_BETWEEN_SIGNALS) for start in range(0, count, _ROWS_BETWEEN_SIGNALS))


def from_clock(mjd: ArrayLike, seconds: ArrayLike, *, scale: str = "utc") -> Time:
    """The times that a clock shows `seconds` after the midnights of whole MJDs.

    23:59:60.5 is 86400.5 seconds; on a day without a leap second, that runs on into the next day. A decimal day f,
    as observers write it, is 86400 f seconds on every day.
    """
    days = _checked_days(mjd)
    return Time._of(MJD_ZERO + days, _checked_days(seconds) / day_length_s(days, scale), _checked_scale(scale))


def to_clock(time: Time) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The inverse of from_clock, in the time's own scale."""
    mjd, fraction = split_days(time.jd1, time.jd2)
    return mjd, fraction * day_length_s(mjd, time.scale)


def concatenate(times: Sequence[Time]) -> Time:
    """One or more times or arrays of them, end to end, in the scale of the first."""
    parts = [time.to(times[0].scale).reshape(-1) for time in times]
    return Time._of(np.concatenate([t.jd1 for t in parts]), np.concatenate([t.jd2 for t in parts]), times[0].scale)


__getattr__ = old_names(__name__)


def _difference(later: Time, earlier: Time) -> Any:
    day1, fraction1 = split_days(later.jd1, later.jd2)
    day2, fraction2 = split_days(earlier.jd1, earlier.jd2)
    return (day1 - day2) + (fraction1 - fraction2)


def _as_days(span: ArrayLike | dt.timedelta) -> NDArray[np.float64]:
    if isinstance(span, dt.timedelta):
        return np.asarray(span / dt.timedelta(days=1))
    if hasattr(span, "to_value"):  # an Astropy quantity, whose unit np.asarray would drop
        return _checked_days(span.to_value("day"))
    array = np.asanyarray(span)
    return _checked_days(array / np.timedelta64(1, "D") if array.dtype.kind == "m" else array)


def _stack(times: list[Time], scale: str) -> Time:
    if len({time.shape for time in times}) > 1:
        raise InputError("the times do not form a regular array")
    if len({time.scale for time in times}) > 1:
        times = [time.to(scale) for time in times]
    return Time._of([time.jd1 for time in times], [time.jd2 for time in times], times[0].scale)


def _from_datetime64(stamps: NDArray[np.datetime64], scale: str) -> Time:
    if np.isnat(stamps).any():
        raise InputError("a time is missing (NaT)")
    midnights = stamps.astype("M8[D]")
    seconds = (stamps - midnights) / np.timedelta64(1, "s")
    return from_clock(midnights.astype(np.int64) + MJD_1970, seconds, scale=scale)
