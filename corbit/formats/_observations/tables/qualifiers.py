"""The columns and remarks that change what a table's rows mean: zone, time scale, exposure, equinox, place and flags.

Each is applied, or named in a message. They have few distinct cells, so each of those is read once, in Python.
"""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import AU_KM, DAY_S, EARTH_RADIUS_KM
from corbit.astrometry._columns import expand, recode_text
from corbit.astrometry._observations import Kind, Observations
from corbit.formats._observations.assembly import RawText, Reading
from corbit.formats._observations.corrections import (
    SCALES,
    Rows,
    equinox_named,
    filled,
    later,
    rescaled,
    turned_to_icrf,
)
from corbit.formats._observations.mpc80.codes import MODES
from corbit.formats._observations.tables.layout import Layout
from corbit.formats._observations.tables.zones import offsets_of_zone_h
from corbit.formats._text.spellings import degrees_of, is_null, tidy_number, unguarded
from corbit.frames._time import to_clock

Floats = NDArray[np.float64]

_YES, _NO = ("1", "1.0", "true", "t", "yes", "y", "x", "*"), ("0", "0.0", "false", "f", "no", "n")
_USUAL = {"zone": "UTC", "equinox": "J2000"}
_OTHER_FRAMES = r"(?i).*(?:galactic|ecl|horizon|alt.?az|cirs|itr[fs]|ecef).*"
_LEAST_SIGMA_ARCSEC = 1e-3  # under which sigmas with no unit are more likely degrees
_FARTHEST_RANGE_KM = 3e6  # twice the Hill radius of the Earth
_LONGEST_EXPOSURE_S = 43200.0
_MOST_DISTINCT = 1000  # equinoxes or zones


class Qualifiers:
    """`cells` are the text columns, and `settings` what remarks say. With `has_scale`, the times are already in UTC."""

    def __init__(
        self,
        reading: Reading,
        cells: dict[str, RawText],
        layouts: list[Layout],
        settings: dict[str, str],
        has_scale: bool,
    ) -> None:
        self.reading, self.cells, self.layouts, self.settings = reading, cells, layouts, settings
        self.has_scale = has_scale
        self.titles = {field: title for layout in layouts for field, title in layout.titles.items()}
        self.units = {field: unit for layout in layouts for field, unit in layout.units.items()}
        self.faults: list[tuple[Rows, str]] = []

    def applied(self, table: Observations) -> Observations:
        self.count = len(table)
        self.look_at_times(table)
        self.look_at_the_rest(table)
        for step in (self.zones, self.scales, self.exposures, self.equinoxes, self.places, self.flags, self.sigmas):
            table = step(table)
        return self.without_distances(self.reading.without(table, self.faults))

    def without_distances(self, table: Observations) -> Observations:
        """An ephemeris gives the distance beside the place. Only radar measures one so far, and as a delay."""
        if not table._has("value"):
            return table
        is_far = (
            (table.kind == Kind.RANGE)
            & (table.value > _FARTHEST_RANGE_KM)
            & np.isnan(table.rms_value)
            & (table.legs == 0)
        )
        if not is_far.any():
            return table
        lines = np.intersect1d(table.line[is_far], table.line[table.kind == Kind.RADEC])
        if not len(lines):
            return table
        self.reading.warn(
            f"{self.title('range')} is taken for a computed distance, and is not fitted; if it is measured, give "
            "its sigma"
        )
        return table[(table.kind == Kind.RADEC) | ~np.isin(table.line, lines)]._replace(skipped=table.skipped)

    def title(self, field: str) -> str:
        return repr(self.titles.get(field, field)[:60])

    def texts(self, field: str) -> list[str]:
        """The distinct cells."""
        texts = [unguarded(raw.decode(errors="replace")) for raw in self.cells[field][1]]
        return ["" if is_null(text) else text for text in texts]

    def groups(self, field: str) -> Iterator[tuple[str, Rows]]:
        """Each distinct cell that is not empty, with its rows. A remark speaks for the rows that have none."""
        is_unsaid = np.ones(self.count, bool)
        if field in self.cells:
            codes, texts = self.cells[field][0], self.texts(field)
            if len(texts) > _MOST_DISTINCT:
                self.reading.warn(f"the column {self.title(field)} is not used: it has over {_MOST_DISTINCT:,} values")
                return
            is_unsaid = np.array([not text for text in texts])[codes]
            yield from ((text, codes == code) for code, text in enumerate(texts) if text)
        if field in self.settings and is_unsaid.any():
            yield self.settings[field], is_unsaid
        elif field in _USUAL and is_unsaid.any() and not is_unsaid.all():
            self.reading.warn(
                f"{self.title(field)} is empty in {is_unsaid.sum():,} of {self.count:,} rows, which are read as "
                f"{_USUAL[field]}"
            )

    def numbers(self, field: str, read: Callable[[str], float] | None = None) -> Floats:
        """In corbit's unit; NaN where there is none. A row whose cell is no number is skipped."""
        if field not in self.cells:
            return np.full(self.count, math.nan)
        codes, values, bad = self.cells[field][0], [], ""
        for text in self.texts(field):
            try:
                values.append((read or _number)(text) if text else math.nan)
            except ValueError as error:
                bad = bad or f"{self.title(field)} has a cell, such as {text[:40]!r}, that {error}"
                values.append(math.inf)
        numbers = np.array(values)[codes]
        self.faults += [(np.isinf(numbers), bad)] * bool(bad)
        return np.where(np.isinf(numbers), math.nan, numbers) * self.units.get(field, 1.0)

    def look_at_times(self, table: Observations) -> None:
        for layout in self.layouts:
            if layout.timing.is_date_alone and layout.unknown and not to_clock(table.time)[1].any():
                others = ", ".join(repr(heading[:40]) for heading in layout.unknown[:8])
                self.reading.warn(
                    f"every time is at midnight; if one of {others} holds the time of day, head it 'time'"
                )
        if (origin := self.settings.get("origin", "0")).strip("0.") not in ("", "2400000.5"):
            self.reading.warn(
                f"the file's origin of time, {origin[:40]}, is not applied; dates are read as JDs or MJDs"
            )

    def look_at_the_rest(self, table: Observations) -> None:
        if "degrees" in self.cells and {"0", "0.0"} & set(self.texts("degrees")):
            self.reading.warn(
                f"{self.title('dec')} has a 0 with no sign, which is read as +0; a spreadsheet drops the sign of -0"
            )
        if "selAst" in self.cells and "d" in self.texts("selAst"):
            self.reading.warn(
                "selAst has a d for rows that were kept out of another fit; corbit reads them, and judges anew"
            )
        for field, (_, raw) in self.cells.items():
            if field.startswith("?") and 2 < len(raw) <= 1 + self.count // 2:
                self.reading.warn(f"the column {field[1:41]!r} is not used; if it tells objects apart, head it 'name'")
        is_bare = "rmsRA" not in self.units and self.titles.get("rmsRA", "rmsra").lower() != "rmsra"
        if (
            is_bare
            and (stated := table.rms_ra_arcsec[table.rms_ra_arcsec > 0]).size
            and 2 * (stated < _LEAST_SIGMA_ARCSEC).sum() > stated.size
        ):
            self.reading.warn(
                f"{self.title('rmsRA')} is read in arcseconds, but is so small that it may be in degrees; put the "
                "unit in the heading"
            )

    def zones(self, table: Observations) -> Observations:
        if "zone" not in self.cells and ("zone" not in self.settings or self.has_scale):
            return table
        offsets_h = np.zeros(self.count)
        for text, rows in self.groups("zone"):
            try:
                offsets_h[rows] = offsets_of_zone_h(text, table[rows], self.units.get("zone", 1.0))
            except ValueError:
                self.faults.append(
                    (rows, f"the time zone {text[:40]!r} is not known; write it as -07:00 or America/Denver")
                )
        if "clock" in self.cells:  # a time that has its own zone has been brought to UTC
            has_own = [
                bool(re.search(r"(?i):\d\d(?:[.,]\d*)? ?(?:z|utc?|gmt|[+-]\d\d(?::?\d\d)?)$", text))
                for text in self.texts("clock")
            ]
            offsets_h[np.array(has_own)[self.cells["clock"][0]]] = 0.0
        elif offsets_h.any():
            self.reading.warn(
                f"a remark gives the time zone {self.settings['zone'][:40]!r}, but the times are read as UTC; "
                "head them as in 'time (UTC-7)'"
            )
            return table
        return later(table, -3600.0 * offsets_h)

    def scales(self, table: Observations) -> Observations:
        is_gps = any(layout.timing.scale == "gps" for layout in self.layouts)
        for text, rows in self.groups("scale") if is_gps or not self.has_scale else ():
            if (scale := SCALES.get(text.lower())) is not None:
                table = rescaled(table, rows, scale)
            elif self.titles.get("scale", "scale").lower() != "scale":
                self.faults.append((rows, f"the time scale {text[:40]!r} is none of {', '.join(SCALES).upper()}"))
            elif not re.match(r"[\d.,]", text):  # else it is the scale of a plate
                self.reading.warn(
                    f"the time scale {text[:40]!r} is not known, so the times are read as UTC", kind="scale"
                )
        return table

    def exposures(self, table: Observations) -> Observations:
        moments, time, length = (
            {layout.timing.moment for layout in self.layouts},
            self.title("time"),
            self.title("exposure"),
        )
        if "exposure" not in self.cells or len(moments) > 1:
            for moment in sorted(moments & {"start", "end"}):
                self.reading.warn(
                    f"{time} is the exposure's {moment}, but a place belongs to the middle; add a column 'exposure_s'"
                )
            return table
        (moment,) = moments
        if moment == "":
            self.reading.warn(
                f"{time} is taken for the middle of the exposure, so {length} is not used; if it is the start, "
                "head it 'start time'"
            )
        if moment in ("", "middle"):
            return table
        seconds = self.numbers("exposure", lambda text: _number(text.removesuffix("s").strip()))
        is_possible = (seconds >= 0) & (seconds < _LONGEST_EXPOSURE_S)
        self.faults.append((~is_possible, f"{length} is no length of an exposure, so the middle of that is not known"))
        if moment == "fits":
            self.reading.warn(
                f"{time} is taken for the start of the exposure, as in FITS, so half of {length} is added"
            )
        return later(table, np.where(is_possible, seconds, 0.0) * (-0.5 if moment == "end" else 0.5))

    def equinoxes(self, table: Observations) -> Observations:
        is_done = np.zeros(self.count, bool)
        for field in ("equinox", "frame"):
            is_epoch = self.titles.get(field, "").lower() == "epoch"
            for text, rows in self.groups(field):
                equinox = equinox_named(text)
                # A frame may be an image, and an epoch the date of the observation.
                if field == "frame" and re.fullmatch(r"[\d.]+|\w", text):
                    continue
                if is_epoch and not re.fullmatch(r"(?i)[bj]?\d{3}[05](?:\.0*)?|\D+", text):
                    equinox = None
                if equinox is not None:
                    table, is_done = turned_to_icrf(table, rows & ~is_done, equinox), is_done | rows
                    if equinox.doubt:
                        self.reading.warn(f"places for the equinox {text[:40]!r} {equinox.doubt}")
                elif re.fullmatch(_OTHER_FRAMES, text) or (field == "equinox" and field in self.cells and not is_epoch):
                    self.faults.append(
                        (
                            rows & ~np.isnan(table.ra_deg),
                            f"the {field} {text[:40]!r} is none of J2000, B1950, JNow, apparent and a year",
                        )
                    )
                elif field == "equinox":
                    self.reading.warn(
                        f"{self.title(field)} has {text[:40]!r}, which is not taken for an equinox or a time",
                        kind=field,
                    )
        return table

    def places(self, table: Observations) -> Observations:
        from corbit.frames._site import observatories

        if "latitude" not in self.cells or not self.cells.keys() & {"longitude", "west"}:
            return table
        codes, names = table._coded("site")
        is_listed = np.array([observatories().get(name, {}).get("cos") is not None for name in names])[codes]
        rows = ~is_listed & np.isnan(table.observer_geodetic[:, 0]) & np.isnan(table.observer_km[:, 0])
        east = "longitude" if "longitude" in self.cells else "west"
        if not rows.any():
            return table
        if len(self.cells["latitude"][1]) - 1 > max(1, self.count // 2):
            self.reading.warn(
                f"{self.title('latitude')} and {self.title(east)} change from row to row, so they are not taken "
                "for the observer's place; for a moving observer use ADES's sys and pos1 to pos3"
            )
            return table
        latitude = self.numbers("latitude", degrees_of)
        longitude = self.numbers(east, lambda text: degrees_of(text, west=east == "west"))
        height = np.nan_to_num(self.numbers("height", self.height))
        is_place = (abs(latitude) <= 90) & (abs(longitude) <= 360) & (abs(height) < 1e5)
        rows &= ~np.isnan(latitude) | ~np.isnan(longitude)
        self.faults.append((rows & ~is_place, "the latitude, longitude and height are no place on the Earth"))
        table = filled(table, rows & is_place, observer_geodetic=np.column_stack([latitude, longitude, height]))
        return table._replace(
            site=recode_text(np.where(rows & (table.site == ""), len(names), codes.astype(int)), [*names, "247"])
        )

    def height(self, text: str) -> float:
        has_commas = any("," in latitude for latitude in self.texts("latitude")[:10])
        return tidy_number(text.removesuffix(" m") if self.units.get("height", 1) == 1 else text, has_commas)

    def flags(self, table: Observations) -> Observations:
        for field, marks in (("deleted", _YES), ("kept", _NO), ("note2", ("x",))):
            if field not in self.cells:
                continue
            codes, texts = self.cells[field][0], [text.lower() for text in self.texts(field)]
            rows = np.array([text in marks for text in texts])[codes]
            table = filled(table, rows, deprecated=True)
            if field != "note2" and (odd := set(texts) - {"", *_YES, *_NO}):
                self.reading.warn(
                    f"{self.title(field)} has {min(odd)[:40]!r}, which is neither true nor false; such rows are fitted"
                )
            if field != "note2" and rows.any():
                self.reading.warn(
                    f"{self.title(field)} marks {rows.sum():,} of {self.count:,} rows, which a fit leaves out"
                )
        if "note2" in self.cells and not table._has("mode"):
            table = table._replace(
                mode=recode_text(self.cells["note2"][0], [MODES.get(text, "") for text in self.texts("note2")])
            )
        return table

    def sigmas(self, table: Observations) -> Observations:
        for field, column in (("uncTime", "clock_sigma_s"), ("observerSigma", "observer_sigma_km")):
            if field in self.cells:
                values = self.numbers(field)
                self.faults.append((values < 0, f"{self.title(field)} is negative"))
                table = filled(table, values > 0, **{column: values})
        if self.cells.keys() & {"rmsDist", "rmsPA"}:
            table = self.with_polar_sigmas(table)
        return self.with_observer_sigmas(table) if "system" in self.cells else table

    def with_polar_sigmas(self, table: Observations) -> Observations:
        """rmsDist and rmsPA, whose correlation rmsCorr then is, as sigmas to the east and north."""
        along, angle = self.numbers("rmsDist"), np.radians(self.numbers("polar pa"))
        across = self.numbers("polar dist") * np.radians(self.numbers("rmsPA"))
        rows = (along > 0) & ~np.isnan(angle) & np.isnan(table.rms_ra_arcsec)
        across = np.where(across > 0, across, along)
        with np.errstate(all="ignore"):
            shared, s, c = np.nan_to_num(table.rms_corr) * along * across, np.sin(angle), np.cos(angle)
            east = np.sqrt((s * along) ** 2 + 2 * s * c * shared + (c * across) ** 2)
            north = np.sqrt((c * along) ** 2 - 2 * s * c * shared + (s * across) ** 2)
            corr = (s * c * (along**2 - across**2) + (c * c - s * s) * shared) / (east * north)
        rows &= (east > 0) & (north > 0) & np.isfinite(corr)
        own = table.rms_corr
        table = filled(table, rows, rms_ra_arcsec=east, rms_dec_arcsec=north, rms_corr=corr.clip(-1, 1))
        return (
            _with_numbers_as_text(table, "rmsPolarCorr", np.where(rows, own, math.nan))
            if self.reading.extras
            else table
        )

    def with_observer_sigmas(self, table: Observations) -> Observations:
        """posCov is in the units of pos1 to pos3, which have become km, or degrees and meters."""
        system = np.array([text.upper() for text in self.texts("system")], object)[self.cells["system"][0]]
        if self.cells.keys() & {"posCov11", "posCov22", "posCov33"}:
            km = np.where(system == "ICRF_AU", AU_KM, 1.0)[:, None].repeat(3, axis=1)
            degree, slant = math.radians(EARTH_RADIUS_KM), np.cos(np.radians(table.observer_geodetic[:, 0]))
            km[:, 0] = np.where(np.isnan(slant), km[:, 0], degree * slant)
            km[system == "WGS84", 1:] = degree, 1e-3
            variances = np.nan_to_num(np.column_stack([self.numbers(f"posCov{k}{k}") for k in (1, 2, 3)]))
            self.faults.append((variances.min(axis=1) < 0, "a variance in posCov is negative"))
            sigmas = np.sqrt((variances.clip(0) * km**2).mean(axis=1))
            table = filled(table, sigmas > 0, observer_sigma_km=sigmas)
        # What is carried over must be in the units that the position is written in again.
        for name in [name for name in table._extra_names() if re.fullmatch(r"vel\d|posCov\d\d", name)]:
            if np.isin(system, ("ICRF_AU", "ITRF")).any():
                factor = AU_KM / DAY_S if name.startswith("vel") else AU_KM**2
                texts = expand(table._stored(name)).copy()
                texts[system == "ITRF"] = ""
                texts[system == "ICRF_AU"] = [_scaled(text, factor) for text in texts[system == "ICRF_AU"]]
                table = Observations._from_columns(
                    table._columns | {name: recode_text(np.arange(self.count), texts.tolist())}, table.skipped
                )
        return table


def _number(text: str) -> float:
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        raise ValueError("could have a decimal comma or thousands; drop the mark")
    return tidy_number(text, text.rfind(",") > text.rfind("."))


def _scaled(text: str, factor: float) -> str:
    try:
        return f"{float(text) * factor:.10g}"
    except ValueError:
        return ""


def _with_numbers_as_text(table: Observations, name: str, values: Floats) -> Observations:
    if np.isnan(values).all():
        return table
    column = recode_text(np.arange(len(table)), [repr(x) if x == x else "" for x in values.tolist()])
    return Observations._from_columns(table._columns | {name: column}, table.skipped)
