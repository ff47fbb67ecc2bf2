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
from corbit.astrometry._designations import LAUNCH
from corbit.frames import Time, transform
from corbit.frames._time import to_clock
from corbit.predict._mean_elements import SGP4_ORIGIN_MJD, fitted_elements
from corbit.predict._motion.stops import ImpactError
from corbit.predict._orbit import Orbit, single_days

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
_FOR_SGP4 = ("", " ", "0", "2", "3")  # the ephemeris types, in column 63
_MOTIONS = ("MEAN_MOTION", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
_UNIDENTIFIED = "99999"
_TICKS_A_DAY = 1e8  # of the epoch that the lines hold
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # for 10 to 33, the first two of a number's six digits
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

    __slots__ = ("_lines", "_mean", "_model")
    _integrated: ClassVar[bool] = False

    def __init__(self, line1: str, line2: str, *, name: str = "") -> None:
        self._mean: dict[str, Any] | None = None
        self._lines = (_checked(line1, 0), _checked(line2, 1))
        if self.number != self._lines[1][2:7].replace(" ", "0"):
            raise InputError("the two lines of the TLE have different catalog numbers")
        if (kind := self._lines[0][62:63]) not in _FOR_SGP4:
            theory = "SGP4-XP, whose drag terms are others" if kind == "4" else "another theory"
            message = f"the TLE of {plain(name) or self.number} has the ephemeris type {kind}, for {theory}"
            warnings.warn(f"{message}; SGP4 is run on it, and will misplace the satellite", CorbitWarning, stacklevel=2)
        self._start(_sgp4().Satrec.twoline2rv(*(line.ljust(_WIDTH - 1, "0") for line in self._lines)), name)

    @classmethod
    def from_orbit(cls, orbit: Orbit, epoch: Time | str | float | None = None, *, launch: str = "") -> TLE:
        """The elements with which SGP4 best follows an Earth orbit, over the two days after the epoch.

        Parameters
        ----------
        orbit : Orbit
            A name that is a catalog number or a launch's designation is kept as such. Otherwise the number is 99999.
        epoch : Time, optional
            By default the orbit's.
        launch : str
            The international designation, such as "1998-067A".

        Raises
        ------
        CorbitError
            With the reason, if no TLE can hold the orbit.
        """
        if launch and not LAUNCH.fullmatch(launch):
            raise InputError(f"launch is {launch!r}; give a designation such as '1998-067A'")
        days = orbit._days if epoch is None else single_days(epoch)
        mjd, seconds = map(float, to_clock(Time.from_tdb_days(days).to("utc")))
        part = round(seconds / 86400 * _TICKS_A_DAY) / _TICKS_A_DAY
        time, name = Time(mjd + 2400000.5, part, scale="utc"), orbit.name
        number = name.zfill(5) if re.fullmatch(r"[0-9]{1,9}|[A-HJ-NP-Z][0-9]{4}", name) else _UNIDENTIFIED
        elements = fitted_elements(_sgp4(), orbit, time, mjd + part)
        return cls._from_mean_elements(number, time, elements, name, launch or name * bool(LAUNCH.fullmatch(name)))

    @classmethod
    def _from_mean_elements(cls, number: str, epoch: Time, elements: dict[str, float], name: str, launch: str) -> TLE:
        """From an OMM's values by their keywords. They have more digits than the lines, and any catalog number."""
        mjd, seconds = map(float, to_clock(epoch))
        per_minute = [elements[key] * 2 * np.pi / 1440.0**power for power, key in enumerate(_MOTIONS, 1)]
        angles = np.radians(
            [elements[key] for key in ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")]
        )
        if not (
            0 < per_minute[0] < 1
            and 0 <= elements["ECCENTRICITY"] < 1
            and abs(elements["BSTAR"]) < 1e3
            and angles[1] >= 0
        ):
            raise InputError(f"the mean elements of {name or number} are not a possible orbit")
        model, orbit = _sgp4().Satrec(), cls.__new__(cls)
        model.sgp4init(
            _sgp4().WGS72, "i", 0, mjd - SGP4_ORIGIN_MJD + seconds / 86400, elements["BSTAR"], *per_minute[1:],
            elements["ECCENTRICITY"], *angles[:3], per_minute[0], angles[3],
        )  # fmt: skip
        orbit._mean = {"number": number, "epoch": epoch, "elements": elements, "launch": launch}
        orbit._start(model, name)
        return orbit

    def _start(self, model: Any, name: str) -> None:
        self._model, self._name = model, name or self.number
        if self._model.error or not (1 <= self._model.epochdays < 367 and self._model.inclo <= np.pi):
            raise InputError(f"the TLE of {self._name} is not a possible orbit")
        epoch = Time(self._model.jdsatepoch, self._model.jdsatepochF, scale="utc")
        self._days = float(epoch.tdb_days)
        state = self._geometric_states(np.array([self._days]))[0]
        super().__init__(state, epoch, center="earth", name=self._name)

    @property
    def lines(self) -> tuple[str, str]:
        """The two lines. Those of an OMM are rounded, and have 00000 for a number that they cannot hold."""
        if self._mean is None:
            return self._lines
        from sgp4.exporter import export_tle

        number, launch = self.number, self._launch
        if len(number) > 5:
            number = f"{_ALPHA_5[int(number[:2]) - 10]}{number[2:]}" if int(number) < 340_000 else "00000"
        piece = launch[2:4] + launch[5:]
        first, second = export_tle(self._model)
        lines = f"1 {number}U {piece:8}{first[17:68]}", f"2 {number}{second[7:68]}"
        return lines[0] + _checksum(lines[0]), lines[1] + _checksum(lines[1])

    @property
    def number(self) -> str:
        """The catalog number, as five characters; an OMM's may have up to nine."""
        return self._lines[0][2:7].replace(" ", "0") if self._mean is None else str(self._mean["number"])

    @property
    def _launch(self) -> str:
        """The international designation in full, or ""."""
        if self._mean is not None:
            launch = str(self._mean["launch"])
        else:
            piece = self._lines[0][9:17].strip()
            launch = f"{19 if piece[:2] >= '57' else 20}{piece[:2]}-{piece[2:]}"
        return launch if LAUNCH.fullmatch(launch) else ""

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
        return (
            TLE,
            self._lines if self._mean is None else (self.number, self._days, *self._mean["elements"].values()),
            self._name,
        )

    def _to_state(self) -> dict[str, Any]:
        if self._mean is not None:
            return self._mean | {"name": self._name}
        return {"line1": self._lines[0], "line2": self._lines[1], "name": self._name}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> TLE:
        return cls(**state) if "line1" in state else cls._from_mean_elements(**state)

    def _heading(self) -> str:
        return f"TLE of {plain(self._name)} at {self.epoch.to('utc').iso(0)} UTC"


__getattr__ = old_names(__name__)


def _sgp4() -> Any:
    try:
        from sgp4 import api
    except ImportError as error:
        raise ImportError("TLEs need the package sgp4: pip install 'corbit[tle]'") from error
    return api


def _checksum(line: str) -> str:
    return str(sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[: _WIDTH - 1]) % 10)


def _checked(text: str, which: int) -> str:
    line = str(text).strip()[:_WIDTH]
    where = f"line {which + 1} of the TLE"
    if not (line.isascii() and line.isprintable()):
        raise InputError(f"{where} holds characters that no TLE has")
    for field, (column, pattern) in _FIELDS[which].items():
        if not re.match(pattern, line[column - 1 :]):
            raise InputError(f"{where} has no {field} at column {column}")
    if line[_WIDTH - 1 :] not in ("", _checksum(line)):
        warnings.warn(f"{where} of {line[2:7]} fails its checksum, and may be mistyped", CorbitWarning, stacklevel=3)
    return line
