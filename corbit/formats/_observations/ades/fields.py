"""A table of observations as the text of ADES's fields, which PSV, XML and CSV then lay out."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import EARTH_RADIUS_KM
from corbit._base.text import plain
from corbit.astrometry._columns import Coded, Stored, expand, recode_text, select
from corbit.astrometry._data_frames import observer_columns
from corbit.astrometry._designations import LAUNCH, is_permanent, is_provisional
from corbit.astrometry._observations import Kind, Observations
from corbit.formats._observations.ades import schema
from corbit.formats._observations.losses import (
    FIRST_MJD,
    LAST_MJD,
    Losses,
    combinations,
    extra_names,
    is_filled,
    mapped,
    site_codes,
    stand_ins,
)
from corbit.formats._text.output import csv_cell
from corbit.formats._text.source import survives
from corbit.formats._text.spellings import is_null, unguarded
from corbit.frames import Time

_NAMES = "permID provID artSat trkSub obsID obsSubID trkID trkMPC"
_PLACE = "mode stn sys ctr pos1 pos2 pos3 vel1 vel2 vel3 posCov11 posCov12 posCov13 posCov22 posCov23 posCov33"
_OFFSET = "deltaRA deltaDec dist pa rmsRA rmsDec rmsDist rmsPA rmsCorr"
_PHOTOMETRY = "mag rmsMag band fltr photCat photAp nucMag logSNR"
_REST = (
    "seeing exp rmsFit nStars ref disc subFrm subFmt precTime precRA precDec uncTime notes remarks orbProd orbID "
    "resRA resDec selAst sigRA sigDec sigCorr sigTime biasRA biasDec biasTime photProd resMag selPhot sigMag biasMag "
    "photMod deprecated"
)
_RADAR = (
    "permID provID artSat trkSub obsID trx rcv prog obsTime doppler rmsDoppler delay rmsDelay logSNR com frq ref "
    "remarks orbProd orbID resDelay selDelay sigDelay resDoppler selDoppler sigDoppler"
)
_START = f"{_NAMES} {_PLACE} prog obsTime rmsTime"
# The fields of each kind of record, in the order that the standard fixes.
RECORDS = {
    "optical": f"{_START} ra dec rmsRA rmsDec rmsCorr astCat {_PHOTOMETRY} {_REST}".split(),
    "offset": f"{_START} obsCenter {_OFFSET} {_PHOTOMETRY} {_REST}".split(),
    "occultation": f"{_START} raStar decStar {_OFFSET} astCat {_PHOTOMETRY} shapeOcc {_REST}".replace(
        " exp rmsFit nStars", ""
    ).split(),
    "radar": _RADAR.split(),
}
OPTICAL, OFFSET, OCCULTATION, RADAR = range(4)
_VALUES = {
    Kind.DELAY: ("delay", "rmsDelay"),
    Kind.DOPPLER: ("doppler", "rmsDoppler"),
    Kind.RANGE: ("range_km", "rms_range_km"),
    Kind.RANGE_RATE: ("range_rate_km_s", "rms_range_rate_km_s"),
}
_EXTRA_PARTS = ("artSat", "rmsPolarCorr")  # extras that go into other fields


def record_kinds(table: Observations) -> NDArray[np.int_]:
    """For each row, the place in RECORDS of its kind."""
    kind = table.kind
    is_occultation = (kind == Kind.RADEC) & (table._column("raStar") != "")
    is_radar = (kind == Kind.DELAY) | (kind == Kind.DOPPLER)
    return np.select([is_radar, kind == Kind.OFFSET, is_occultation], [RADAR, OFFSET, OCCULTATION], OPTICAL)


def lacks_offsets(table: Observations) -> NDArray[np.bool_]:
    return (table.kind == Kind.OFFSET) & (table._column("obsCenter") == "")  # type: ignore[no-any-return]


class Fields:
    """The fields that any row fills. `is_ades` keeps them within the standard; CSV may go beyond it."""

    def __init__(self, table: Observations, losses: Losses, *, is_ades: bool, safe: Callable[[str], str]) -> None:
        self.table, self.is_ades = table, is_ades
        self.kinds = record_kinds(table)
        columns = self._names(losses) | self._circumstances(losses) | self._angles(losses) | self._values()
        extras = [name for name in extra_names(table) if name != "context" and name not in _EXTRA_PARTS[: 1 + is_ades]]
        losses.drop_fields(f"a second {name}" for name in extras if name in columns)
        columns |= {name: table._stored(name) for name in extras if name not in columns}
        columns = {name: column for name, column in columns.items() if is_filled(column)}
        self.unfit: dict[str, NDArray[np.bool_]] = {}  # the rows that lack what their record needs, by the cause
        if is_ades:
            self._conform(columns, losses)
        elif table._has("observer_sigma_km"):
            columns["observer_sigma_km"] = table.observer_sigma_km
        self.columns: dict[str, Stored] = {
            name: mapped(column, lambda text: text and safe(text)) if isinstance(column, Coded) else column
            for name, column in columns.items()
            if is_filled(column)
        }

    def _conform(self, columns: dict[str, Stored], losses: Losses) -> None:
        def given(names: str) -> NDArray[np.bool_]:
            return schema.given_in(columns, names, len(self.table))

        table, kinds = self.table, self.kinds
        columns |= {name: mapped(column, ades_text) for name, column in columns.items() if isinstance(column, Coded)}
        had_place = given("sys")
        self._put_observer_sigmas(columns)
        lost = list(schema.conform(columns, len(table)))
        # An offset is given one way or the other, and its sigmas likewise.
        lost += schema.keep_only(columns, ~given("deltaRA"), ["dist", "pa", "rmsDist", "rmsPA"])
        if (is_polar := given("dist") & (kinds != OPTICAL)).any():
            lost += ["rmsRA"] * bool((is_polar & given("rmsRA") & ~given("rmsDist")).any())
            list(schema.keep_only(columns, ~is_polar, ["rmsRA", "rmsDec", "rmsCorr"]))
            if table._has("rmsPolarCorr"):
                own = np.array(
                    [float(schema.valid_text("rmsCorr", text) or "nan") for text in table._column("rmsPolarCorr")]
                )
                columns["rmsCorr"] = np.where(is_polar, own, expand(columns.get("rmsCorr", own * np.nan)))
        losses.drop_fields(f"some {name}" for name in lost)
        has_offset = given("deltaRA") | given("dist")
        has_name = given("permID") | given("provID") | given("artSat")
        mjd = table.time.mjd
        self.unfit = {
            "a year without four digits": (mjd < FIRST_MJD) | (mjd > LAST_MJD),
            "so remote an observer": had_place & ~given("sys") & (kinds != RADAR),
            "an offset with no center or no numbers": (kinds == OFFSET) & ~(given("obsCenter") & has_offset),
            "an occultation with no star or no offset": (kinds == OCCULTATION)
            & ~(given("raStar decStar") & has_offset),
            "radar with no sigma": (kinds == RADAR) & ~(given("delay rmsDelay") | given("doppler rmsDoppler")),
            "radar with no frequency or transmitter": (kinds == RADAR) & ~given("frq trx"),
            "radar of an object with no designation": (kinds == RADAR) & ~has_name,
        }

    def _put_observer_sigmas(self, columns: dict[str, Stored]) -> None:
        """Where no posCov is carried over."""
        table = self.table
        if not table._has("observer_sigma_km") or "posCov11" in columns:
            return
        degree, slant = np.radians(EARTH_RADIUS_KM), np.cos(np.radians(table.observer_geodetic[:, 0]))
        for name, km in (("posCov11", degree * slant), ("posCov22", degree), ("posCov33", 1e-3)):
            columns[name] = (table.observer_sigma_km / np.where(np.isnan(slant), 1.0, km)) ** 2

    def filled(self, rows: slice) -> list[str]:
        return [name for name, column in self.columns.items() if is_filled(select(column, rows))]

    def text(self, name: str, rows: slice) -> list[str]:
        column = select(self.columns[name], rows)
        if isinstance(column, Coded):
            return expand(column).tolist()  # type: ignore[no-any-return]
        if name == "obsTime":
            stamps = Time._of(column, self.table._column("jd2")[rows], "utc").iso(6).tolist()
            return [f"{stamp[:-3]}{stamp[-3:].rstrip('0')}Z" for stamp in stamps]
        if name in ("ra", "dec", "az_deg", "el_deg"):
            texts = [
                f"{x:.{n}f}" if x == x else ""
                for x, n in zip(column.tolist(), self.decimals[rows].tolist(), strict=True)
            ]
            return [f"0{text[3:]}" if text.startswith("360") else text for text in texts]
        width = schema.width_of(name) if self.is_ades else 0
        return [schema.decimal(x, width) if x == x else "" for x in column.tolist()]

    def _names(self, losses: Losses) -> dict[str, Stored]:
        def fits(name: str) -> bool:
            is_tag = re.fullmatch(schema.TAG, name) and not is_null(name) and name == name.strip()
            return bool(_permanent(name) or _provisional(name) or LAUNCH.fullmatch(name) or is_tag)

        table = self.table
        names = table._coded("name").values.tolist()
        tags = stand_ins(names, fits, 8, losses) if self.is_ades else stand_ins(names, _fits_a_cell, 40, losses)
        # A signal's path is given only for a satellite, as is a launch.
        is_tracked = Coded(((table.legs > 0) & (self.kinds != RADAR)).astype(np.uint8), np.array(["", "yes"], object))
        codes, kinds = combinations(*map(table._coded, ("name", "provisional", "tracklet", "artSat")), is_tracked)
        rows = []
        for name, provisional, tracklet, artificial, tracked in kinds:
            name = tags.get(name, name)
            if not self.is_ades:
                rows.append(_csv_names(name, provisional, tracklet, artificial))
                continue
            if (
                satellite := _launch(provisional)
                or _launch(name)
                or artificial
                or name * bool(tracked and name.isdigit())
            ):
                row = {"artSat": satellite, "trkSub": tracklet or name * (name != satellite)}
            elif _permanent(name):
                row = {"permID": name, "provID": _provisional(provisional, name), "trkSub": tracklet}
            else:
                row = {"provID": _provisional(name), "trkSub": tracklet} if _provisional(name) else {"trkSub": name}
            row["trkSub"] *= bool(re.fullmatch(schema.TAG, row["trkSub"]))
            written = [text[-7:] for text in row.values()]
            losses.drop_fields(["some provID"] * (provisional != "" and provisional[-7:] not in written))
            losses.drop_fields(["some trkSub"] * (tracklet not in ("", name, row["trkSub"])))
            if (new := row.get("artSat") or row.get("permID") or row.get("provID") or name) != name:
                losses.rename(name, new)
            rows.append(row)
        fields = ("ObjID", "permID", "provID", "artSat", "trkSub")
        return {field: recode_text(codes, [row.get(field, "") for row in rows]) for field in fields}

    def _circumstances(self, losses: Losses) -> dict[str, Stored]:
        table, is_radar = self.table, self.kinds == RADAR
        unknown = "UNK" if self.is_ades else ""
        site = site_codes(table, r"[A-Za-z0-9]{3,4}", losses) if self.is_ades else table._coded("site")
        place = observer_columns(table)
        transmitter = np.where(is_radar & (table.transmitter == ""), expand(site), table.transmitter)
        band = np.where((table.band == "") & ~np.isnan(table.mag), unknown, table.band)
        columns: dict[str, Stored] = {
            "mode": schema.only_in(~is_radar, mapped(table._coded("mode"), lambda mode: mode or unknown)),
            "stn": schema.only_in(~is_radar, site),
            "trx": table._replace(transmitter=transmitter)._coded("transmitter"),
            "rcv": schema.only_in(is_radar, site),
            "prog": table._coded("program"),
            "obsTime": table._column("jd1"),
            "rmsTime": table.rms_time_s,
            "uncTime": table.clock_sigma_s,
            "astCat": schema.only_in(
                (self.kinds == OPTICAL) | (self.kinds == OCCULTATION),
                mapped(table._coded("catalog"), lambda catalog: catalog or unknown),
            ),
            "mag": table.mag,
            "rmsMag": table.rms_mag,
            "band": schema.only_in(~np.isnan(table.mag) | (not self.is_ades), table._replace(band=band)._coded("band")),
            "notes": table._coded("notes"),
            "disc": _marks(table.discovery, "*"),
            "deprecated": _marks(table.deprecated, "X"),
        }
        return columns | place | ({"ctr": mapped(place["sys"], lambda system: system and "399")} if place else {})  # type: ignore[arg-type]

    def _angles(self, losses: Losses) -> dict[str, Stored]:
        table = self.table
        along, up, time = table.precision_ra_arcsec, table.precision_dec_arcsec, table.precision_time_s
        # Decimal degrees keep their own digits. Sexagesimal angles get all there is room for, and their precision.
        digits = -np.log10(np.maximum(up, 1e-12) / 3600)
        is_decimal = (np.abs(digits - np.rint(digits)) < 1e-6) & np.isclose(along, up, atol=0)
        most = 9 if self.is_ades else 13
        self.decimals = np.where(is_decimal, np.clip(np.rint(digits), 0, most), np.where(np.isnan(up), most, 9)).astype(
            int
        )
        is_optical = (self.kinds == OPTICAL) & (table.kind == Kind.RADEC)
        is_stated = is_optical & ~is_decimal & ~np.isnan(along + up)
        along, time = along / 15, np.fmax(np.rint(time / 0.0864), 1)
        if self.is_ades:
            time = _nearest(time, schema.TIME_PRECISIONS)
            is_listed = is_stated.copy()
            for precision in (along, up):
                is_listed &= np.isclose(precision, _nearest(precision, schema.ANGLE_PRECISIONS), atol=0)
            losses.drop_fields(["some precRA and precDec"] * bool((is_stated & ~is_listed).any()))
            is_stated, along, up = (
                is_listed,
                _nearest(along, schema.ANGLE_PRECISIONS),
                _nearest(up, schema.ANGLE_PRECISIONS),
            )
        return {
            "ra": np.where(is_optical, table.ra_deg, np.nan),
            "dec": np.where(is_optical, table.dec_deg, np.nan),
            "az_deg": table.az_deg,
            "el_deg": table.el_deg,
            "rmsRA": table.rms_ra_arcsec,
            "rmsDec": table.rms_dec_arcsec,
            "rmsCorr": table.rms_corr,
            "precTime": np.where(is_stated, time, np.nan),
            "precRA": np.where(is_stated, along, np.nan),
            "precDec": np.where(is_stated, up, np.nan),
        }

    def _values(self) -> dict[str, Stored]:
        table, columns = self.table, {}
        if not table._has("value"):
            return {}
        for kind, (value, sigma) in _VALUES.items():
            columns[value] = np.where(table.kind == kind, table.value, np.nan)
            columns[sigma] = np.where(table.kind == kind, table.rms_value * (1e6 if kind == Kind.DELAY else 1), np.nan)
        is_radar = self.kinds == RADAR
        columns["com"] = np.where(is_radar, table.center_of_mass, np.nan)
        columns["frq"] = np.where(is_radar & table.deprecated & np.isnan(table.frequency_mhz), 0.0, table.frequency_mhz)
        columns["legs"] = np.where(~is_radar & (table.legs > 0), table.legs, np.nan)
        return dict(columns)


def _marks(marked: NDArray[Any], mark: str) -> Coded:
    return Coded(marked.astype(np.uint8), np.array(["", mark], object))


def ades_text(text: str) -> str:
    return plain(text).replace("|", "¦")


def _nearest(values: NDArray[np.float64], allowed: tuple[float, ...]) -> NDArray[np.float64]:
    choices = np.array(allowed, float)
    return choices[np.searchsorted(np.sqrt(choices[1:] * choices[:-1]), values)]


def _permanent(name: str) -> bool:
    return is_permanent(name) and re.fullmatch(schema.PERMANENT, name) is not None


def _launch(name: str) -> str:
    return name if LAUNCH.fullmatch(name) else ""


def _provisional(name: str, number: str = "") -> str:
    """As ADES spells it: a comet's has its type, and an interstellar object's is that of an asteroid. Else ""."""
    if re.fullmatch(r"[0-9]{4} [A-Z][0-9].*", name) and (kind := re.match(r"[0-9]+([PDI])", number)):
        name = f"{kind[1]}/{name}"
    name = re.sub("^I/", "A/", name)
    return name if len(name) <= 25 and is_provisional(name) and re.fullmatch(schema.PROVISIONAL, name) else ""


def _fits_a_cell(name: str) -> bool:
    """Reading undoes a spreadsheet's guards, and the ".0" that one gives a whole number."""
    return survives(name) and not re.fullmatch(r"[0-9]+\.0", name) and unguarded(csv_cell(name)) == name


def _csv_names(name: str, provisional: str, tracklet: str, artificial: str) -> dict[str, str]:
    row = {"provID": provisional, "trkSub": tracklet}
    if name == artificial or (_launch(name) and not provisional):
        return row | {"artSat": name}
    if is_permanent(name) and not _launch(provisional):
        return row | {"permID": name}
    if is_provisional(name) and provisional in ("", name):
        return row | {"provID": name}
    return row | {"ObjID": "" if name == tracklet and not provisional else name}
