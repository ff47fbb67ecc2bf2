"""A table of observations as the text of ADES's fields, which PSV, XML and CSV then lay out."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._columns import Coded, Stored, expand, recode_text, select
from corbit.astrometry._data_frames import observer_columns
from corbit.astrometry._designations import is_permanent, is_provisional
from corbit.astrometry._observations import Kind, Observations
from corbit.formats._observations.losses import (
    Losses,
    combinations,
    extra_names,
    is_filled,
    mapped,
    site_codes,
    stand_ins,
)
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
    "occultation": f"{_START} raStar decStar {_OFFSET} astCat {_PHOTOMETRY} shapeOcc {_REST}".split(),
    "radar": _RADAR.split(),
}
OPTICAL, OFFSET, OCCULTATION, RADAR = range(4)
_VALUES = {
    Kind.DELAY: ("delay", "rmsDelay"),
    Kind.DOPPLER: ("doppler", "rmsDoppler"),
    Kind.RANGE: ("range_km", "rms_range_km"),
    Kind.RANGE_RATE: ("range_rate_km_s", "rms_range_rate_km_s"),
}
_ARTIFICIAL = r"[0-9]{4}-[0-9]{3}[A-Z]{1,3}"
_TAG = r"[-?+@.()/\\A-Za-z0-9_ ]{1,8}"
# The standard limits the width of numbers.
_WIDTHS = {"mag": 7, "rmsMag": 6, "rmsRA": 7, "rmsDec": 7, "rmsTime": 8, "rmsDelay": 6, "rmsDoppler": 6, "rmsCorr": 13}
_WIDTHS |= dict.fromkeys(["pos1", "pos2", "pos3", "delay", "doppler"], 13)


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
        extras = [name for name in extra_names(table) if name != "context"]
        losses.drop_fields(f"a second {name}" for name in extras if name in columns)
        columns |= {name: table._stored(name) for name in extras if name not in columns}
        self.columns: dict[str, Stored] = {
            name: mapped(column, lambda text: text and safe(text)) if isinstance(column, Coded) else column
            for name, column in columns.items()
            if is_filled(column)
        }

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
        width = _WIDTHS.get(name, 0) if self.is_ades else 0
        return [_number(x, width) if x == x else "" for x in column.tolist()]

    def _where(self, rows: NDArray[np.bool_], column: Coded) -> Coded:
        return recode_text(np.where(rows, column.codes, np.intp(len(column.values))), [*column.values, ""])

    def _names(self, losses: Losses) -> dict[str, Stored]:
        def fits(name: str) -> bool:
            return is_permanent(name) or is_provisional(name) or bool(re.fullmatch(f"{_ARTIFICIAL}|{_TAG}", name))

        table = self.table
        tags = stand_ins(table._coded("name").values.tolist(), fits, 8, losses) if self.is_ades else {}
        codes, triples = combinations(*map(table._coded, ("name", "provisional", "tracklet")))
        rows = []
        for name, provisional, tracklet in triples:
            row = {"provID": provisional, "trkSub": tracklet}
            if is_permanent(name):
                row["permID"] = name
            elif is_provisional(name) and provisional in ("", name):
                row["provID"] = name
            elif re.fullmatch(_ARTIFICIAL, name) and not provisional:
                row["artSat"] = name
            elif not self.is_ades:
                row["ObjID"] = "" if name == tracklet and not provisional else name
            else:
                row = {"provID": name, "trkSub": tracklet} if is_provisional(name) else {"trkSub": tags.get(name, name)}
            if self.is_ades:
                row["provID"] = row.get("provID", "") * is_provisional(row.get("provID", ""))
                row["trkSub"] *= bool(re.fullmatch(_TAG, row["trkSub"]))
                losses.drop_fields(["some provID"] * (provisional not in ("", name, row["provID"])))
                losses.drop_fields(["some trkSub"] * (tracklet not in ("", name, row["trkSub"])))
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
            "mode": self._where(~is_radar, mapped(table._coded("mode"), lambda mode: mode or unknown)),
            "stn": self._where(~is_radar, site),
            "trx": table._replace(transmitter=transmitter)._coded("transmitter"),
            "rcv": self._where(is_radar, site),
            "prog": table._coded("program"),
            "obsTime": table._column("jd1"),
            "rmsTime": table.rms_time_s,
            "astCat": self._where(
                (self.kinds == OPTICAL) | (self.kinds == OCCULTATION),
                mapped(table._coded("catalog"), lambda catalog: catalog or unknown),
            ),
            "mag": table.mag,
            "rmsMag": table.rms_mag,
            "band": self._where(~np.isnan(table.mag) | (not self.is_ades), table._replace(band=band)._coded("band")),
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
        return {
            "ra": np.where(is_optical, table.ra_deg, np.nan),
            "dec": np.where(is_optical, table.dec_deg, np.nan),
            "az_deg": table.az_deg,
            "el_deg": table.el_deg,
            "rmsRA": table.rms_ra_arcsec,
            "rmsDec": table.rms_dec_arcsec,
            "rmsCorr": table.rms_corr,
            "precTime": np.where(is_stated, np.fmax(np.rint(time / 0.0864), 1), np.nan),
            "precRA": np.where(is_stated, along / 15, np.nan),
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
        columns["frq"] = np.where(is_radar & np.isnan(table.frequency_mhz), 0.0, table.frequency_mhz)
        columns["legs"] = np.where(~is_radar & (table.legs > 0), table.legs, np.nan)
        return dict(columns)


def _marks(marked: NDArray[Any], mark: str) -> Coded:
    return Coded(marked.astype(np.uint8), np.array(["", mark], object))


def _number(value: float, width: int) -> str:
    """Without an exponent, and with no more than `width` characters unless its size needs them."""
    text = f"{value:.15g}"
    if "e" in text or (width and len(text.lstrip("-")) > width):
        size = math.floor(math.log10(abs(value)))
        decimals = max(width - 2 - max(size, 0), 1 - size if size < 0 else 0) if width else 14 - size
        text = f"{value:.{max(decimals, 0)}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return text
