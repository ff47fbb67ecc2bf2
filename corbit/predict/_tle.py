"""Two-line element sets, which only SGP4 can propagate."""

from __future__ import annotations

import re
import warnings
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit._base.old_pickles import old_names
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.frames import Time, transform
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit

Array = NDArray[np.float64]

_NUMBER = r"[ \dA-Z][ \d]{3}\d"
_POWER = r"[ +-][ \d]{4}\d[ +-]\d| {8}"
_ANGLE = r"[ \d]{3}\.\d{4}"
# The first column and the pattern of each field. SGP4's own reader takes whatever it finds for a number.
_FIELDS = (
    {
        "line number": (1, "1 "),
        "catalog number": (3, _NUMBER),
        "epoch": (18, r" \d\d[ 0-3][ \d]\d\.\d{8} "),
        "rate of the mean motion": (34, r"[ 0+-]\.\d{8} "),
        "second rate of the mean motion": (45, _POWER),
        "drag term": (54, _POWER),
    },
    {
        "line number": (1, "2 "),
        "catalog number": (3, _NUMBER),
        "inclination": (9, _ANGLE),
        "node": (18, _ANGLE),
        "eccentricity": (27, r"[ \d]{6}\d "),
        "argument of perigee": (35, _ANGLE),
        "mean anomaly": (44, _ANGLE),
        "mean motion": (53, r"[ \d]\d\.\d{8}"),
    },
)
_WIDTH = 69
_DECAYED = (1, 4, 6)  # SGP4's codes for an orbit that drag has destroyed
_BISECTIONS = 30
_WAY = 0.5 ** np.arange(1, 11)


@pickled("corbit.predict.TLE")
class TLE(Orbit):
    """An Earth satellite's two-line element set: an `Orbit` that moves by SGP4, and not by integration.

    Its `state` and `elements` are the osculating ones that SGP4 gives at the epoch. `at` and `replace` give a plain
    `Orbit`. Needs the package sgp4: ``pip install 'corbit[tle]'``.

    Parameters
    ----------
    line1, line2 : str
    name : str
        By default the catalog number.
    """

    __slots__ = ("_lines", "_model")
    _integrated: ClassVar[bool] = False

    def __init__(self, line1: str, line2: str, *, name: str = "") -> None:
        try:
            from sgp4.api import Satrec
        except ImportError as error:
            raise ImportError("TLEs need the package sgp4: pip install 'corbit[tle]'") from error
        self._lines = (_checked(line1, 0), _checked(line2, 1))
        if self.number != self._lines[1][2:7].replace(" ", "0"):
            raise InputError("the two lines of the TLE have different catalog numbers")
        self._name = name or self.number
        self._model = Satrec.twoline2rv(*(line.ljust(_WIDTH - 1, "0") for line in self._lines))
        if self._model.error or not (1 <= self._model.epochdays < 367 and self._model.inclo <= np.pi):
            raise InputError(f"the TLE of {self._name} is not a possible orbit")
        epoch = Time(self._model.jdsatepoch, self._model.jdsatepochF, scale="utc")
        self._days = float(epoch.tdb_days)
        state = self._geometric_states(np.array([self._days]))[0]
        super().__init__(state, epoch, center="earth", name=self._name)

    @property
    def lines(self) -> tuple[str, str]:
        """The two lines."""
        return self._lines

    @property
    def number(self) -> str:
        """The catalog number, as five characters."""
        return self._lines[0][2:7].replace(" ", "0")

    def _geometric_states(self, days: Array) -> Array:
        states: Array = transform(np.hstack(self._teme(days)), "teme", "equatorial", time=Time.from_tdb_days(days))
        return states

    def _teme(self, days: Array) -> tuple[Array, Array]:
        """Positions and velocities in SGP4's frame. The time that counts is what has elapsed, leap seconds and all."""
        since = days - self._days
        # Long after a decay SGP4 gives numbers again, so the way from the epoch is looked at too.
        since = np.concatenate([since, since.min(initial=0) * _WAY, since.max(initial=0) * _WAY])
        codes, positions, velocities = self._run(since)
        if codes.any():
            failed = since[codes != 0]
            raise self._failure(float(failed[np.abs(failed).argmin()]))
        return positions[: len(days)], velocities[: len(days)]

    def _run(self, since: Array) -> tuple[NDArray[np.uint8], Array, Array]:
        whole = np.full(len(since), self._model.jdsatepoch)
        codes, positions, velocities = self._model.sgp4_array(whole, self._model.jdsatepochF + since)
        return codes, positions, velocities

    def _failure(self, bad: float) -> CorbitError:
        from sgp4.api import SGP4_ERRORS

        good, code = 0.0, self._run(np.array([bad]))[0][0]
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            good, bad = (good, middle) if self._run(np.array([middle]))[0][0] else (middle, bad)
        time = Time.from_tdb_days(self._days + bad)
        when = f"{time.to('utc').iso(0)} UTC"
        if code in _DECAYED and bad > 0:
            return ImpactError(f"{self._name} re-enters at about {when}, according to its TLE", "earth", time)
        return CorbitError(f"SGP4 cannot follow {self._name} beyond {when}: {SGP4_ERRORS[code]}")

    def _key(self) -> tuple[Any, ...]:
        return TLE, self._lines, self._name

    def _to_state(self) -> dict[str, Any]:
        return {"line1": self._lines[0], "line2": self._lines[1], "name": self._name}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> TLE:
        return cls(**state)

    def _heading(self) -> str:
        return f"TLE of {plain(self._name)} at {self.epoch.to('utc').iso(0)} UTC"


__getattr__ = old_names(__name__)


def _checked(text: str, which: int) -> str:
    line = str(text).strip()[:_WIDTH]
    where = f"line {which + 1} of the TLE"
    if not line.isascii():
        raise InputError(f"{where} holds characters that no TLE has")
    for field, (column, pattern) in _FIELDS[which].items():
        if not re.match(pattern, line[column - 1 :]):
            raise InputError(f"{where} has no {field} at column {column}")
    total = sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[: _WIDTH - 1])
    if line[_WIDTH - 1 :] not in ("", str(total % 10)):
        warnings.warn(f"{where} of {line[2:7]} fails its checksum, and may be mistyped", CorbitWarning, stacklevel=3)
    return line
