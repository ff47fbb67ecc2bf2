"""The comments among 80-column records that change what those mean: Find_Orb's, and the MPC's place of a new site."""

import math
import re

import numpy as np

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._observations.assembly import RawText, Reading
from corbit.formats._observations.corrections import ICRF, Equinox, equinox_named, filled, later, turned_to_icrf
from corbit.formats._observations.remarks import doubt_in
from corbit.formats._text.spellings import degrees_of

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SIGMAS = ("rms_ra_arcsec", "rms_dec_arcsec", "rms_corr", "rms_mag", "rms_time_s")
_PLACE = (
    r"(?i)long\w*\.?:? *(.{1,30}?)[,;]? *lat\w*\.?:? *(.{1,30}?)[,;]? *(?:alt|elev|"
    r"height)\w*\.?:? *([+-]?[\d.]+) *(m|ft|feet)?"
)
_UNKNOWN = (
    r"(?i)(?:posn|mag|time) sigma|sigmas |weight |coord epoch|toffset|time \S*\d|offset center|= \w|long\w*\.? *[\d+-]"
)
# How every directive begins. Other comments are spared the patterns, which take milliseconds to compile.
_OPENINGS = (
    "posn", "mag", "time", "sigmas", "weight", "override", "suppress", "ignore", "include", "end ignore", "toffset",
    "coord", "equinox", "long", "offset", "=",
)  # fmt: skip
_MOST_EQUINOXES = 200
_UNITS = {"": 1.0, "m": 1e-3, "u": 1e-6, "'": 60.0, "d": 3600.0}


class Directives:
    """Each setting holds from its line on."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.settings: dict[str, list[tuple[int, object]]] = {}
        self.next_row_only: list[tuple[int, dict[str, float]]] = []

    def set(self, line: int, **values: object) -> None:
        for name, value in values.items():
            self.settings.setdefault(name, []).append((line, value))

    def take(self, line: int, text: str) -> None:
        """`text` is a comment without its mark."""
        may_direct = text.lower().startswith(_OPENINGS)
        try:
            if may_direct and self._understood(line, text[:200]):
                return
        except (ValueError, ZeroDivisionError):
            pass
        if may_direct and re.match(_UNKNOWN, text):
            self.reading.warn(f"the comment {text[:60]!r} is not understood, and so changes nothing", line)
        elif doubt := doubt_in(text):
            self.reading.warn(doubt, line, kind="remark")

    def _understood(self, line: int, text: str) -> bool:
        if match := re.fullmatch(rf"(?i)posn sigma +{_NUMBER}([mu'd]?)(?:[ x,]+{_NUMBER}([mu'd]?))?", text):
            unit = _UNITS[(match[2] or match[4] or "").lower()]
            self.set(line, rms_ra_arcsec=unit * float(match[1]), rms_dec_arcsec=unit * float(match[3] or match[1]))
        elif match := re.fullmatch(rf"(?i)weight +{_NUMBER}", text):
            self.set(line, rms_ra_arcsec=1 / float(match[1]), rms_dec_arcsec=1 / float(match[1]))
        elif match := re.fullmatch(rf"(?i)(mag|time) sigma +{_NUMBER}", text):
            self.set(line, **{"rms_mag" if match[1].lower() == "mag" else "rms_time_s": float(match[2])})
        elif match := re.fullmatch(
            rf"Sigmas {_NUMBER}(?:x{_NUMBER}(?:,(-?0?\.\d+))?)?(?: m:{_NUMBER})?(?: t:{_NUMBER})?", text
        ):
            given = [match[1], match[2] or match[1], *match.groups()[2:]]
            self.next_row_only.append((line, {n: float(x) for n, x in zip(_SIGMAS, given, strict=True) if x}))
        elif text.startswith(("override_weight", "override_sigma")):
            self.set(line, **dict.fromkeys(_SIGMAS, math.nan))
        elif text.startswith(("suppress_obs", "ignore obs", "include_obs", "end ignore obs")):
            self.set(line, deprecated=text.startswith(("suppress", "ignore")))
        elif match := re.fullmatch(r"toffset +([+-]?\d{1,7}\.?\d*)", text):
            self.set(line, offset=float(match[1]))
        elif (match := re.fullmatch(r"(?i)(?:coord epoch|equinox)[ :=]+(.*)", text)) and (
            found := equinox_named(match[1])
        ):
            self.set(line, equinox=found)
            if found.doubt:
                self.reading.warn(f"the places under {text!r} {found.doubt}", line)
        elif match := re.match(_PLACE, text):
            height = float(match[3]) * (0.3048 if (match[4] or "").lower().startswith("f") else 1.0)
            place = degrees_of(match[2]), degrees_of(match[1]), height
            if abs(place[0]) > 90 or abs(place[1]) > 360 or abs(height) > 1e5:
                return False
            self.set(line, place=place)
        else:
            return text == "Offset center 399"
        return True

    def applied(self, table: Observations) -> Observations:
        def values_of(name: str, before: object) -> np.ndarray:
            lines, values = zip(*self.settings[name], strict=True)
            return np.array([before, *values])[np.searchsorted(lines, table.line)]

        is_optical = ~np.isnan(table.ra_deg)
        for name in [name for name in _SIGMAS if name in self.settings]:
            sigmas = values_of(name, math.nan)
            table = filled(table, is_optical & (sigmas > 0) & np.isnan(table._column(name)), **{name: sigmas})
        table = self._with_single_sigmas(table, is_optical)
        if "deprecated" in self.settings:
            table = filled(table, values_of("deprecated", False), deprecated=True)
        if "offset" in self.settings:
            table = later(table, values_of("offset", 0.0))
        if "place" in self.settings:
            places = values_of("place", (math.nan,) * 3)
            table = filled(
                table, (table.site == "XXX") & np.isnan(table.observer_geodetic[:, 0]), observer_geodetic=places
            )
        if "equinox" in self.settings:
            lines, equinoxes = zip(*self.settings["equinox"], strict=True)
            distinct = list(dict.fromkeys([ICRF, *equinoxes]))
            if len(distinct) > _MOST_EQUINOXES:
                raise InputError(f"{self.reading.label} has more equinoxes than the limit of {_MOST_EQUINOXES}")
            codes = np.array([0, *map(distinct.index, equinoxes)])[np.searchsorted(lines, table.line)]
            for code, equinox in enumerate(distinct):
                assert isinstance(equinox, Equinox)
                table = turned_to_icrf(table, codes == code, equinox)
        return table

    def _with_single_sigmas(self, table: Observations, is_optical: np.ndarray) -> Observations:
        order = np.argsort(table.line, kind="stable")
        for name in _SIGMAS if self.next_row_only else ():
            given = [(line, each[name]) for line, each in self.next_row_only if each.get(name)]
            places = np.searchsorted(table.line[order], [line for line, _ in given])
            sigmas = np.full(len(table) + 1, math.nan)
            sigmas[np.append(order, len(table))[places]] = [value for _, value in given]
            table = filled(table, is_optical & ~np.isnan(sigmas[:-1]), **{name: sigmas[:-1]})
        return table


def with_sigma_columns(table: Observations, raw: RawText) -> Observations:
    """Find_Orb takes two numbers in columns 57-65, which the MPC leaves blank, for the sigmas."""
    sigmas = np.full((len(raw[1]), 2), math.nan)
    for code, text in enumerate(raw[1]):
        if match := re.fullmatch(rf"{_NUMBER} +{_NUMBER}([mu'd]?)", text.decode("latin-1")):
            sigmas[code] = [_UNITS[match[3]] * float(match[k]) for k in (1, 2)]
    ra, dec = sigmas[raw[0]].T
    return filled(table, (ra > 0) & (dec > 0), rms_ra_arcsec=ra, rms_dec_arcsec=dec)
