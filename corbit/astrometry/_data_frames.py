"""Observations as pandas data frames and Astropy tables, with headings that `read_observations` understands."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.astrometry._columns import Coded, Stored, expand
from corbit.astrometry._table import ABSENT, Kind, _Table
from corbit.frames._time import to_clock

_VALUES = {
    Kind.DELAY: "delay_s",
    Kind.DOPPLER: "doppler_hz",
    Kind.RANGE: "range_km",
    Kind.RANGE_RATE: "range_rate_km_s",
}
_SPREAD = ("name", "kind", "value", "rms_value", "observer_km", "observer_geodetic")
_UNITS = {"_km_s": "km/s", "_deg": "deg", "_arcsec": "arcsec", "_s": "s", "_hz": "Hz", "_mhz": "MHz", "_km": "km"}


def observer_columns(table: _Table) -> dict[str, Stored]:
    """The observer's place as ADES has it: sys, pos1, pos2 and pos3."""
    if not (table._has("observer_km") or table._has("observer_geodetic")):
        return {}
    is_in_space, is_roving = ~np.isnan(table.observer_km[:, 0]), ~np.isnan(table.observer_geodetic[:, 0])
    position = np.where(is_in_space[:, None], table.observer_km, table.observer_geodetic[:, [1, 0, 2]])
    system = Coded(np.where(is_in_space, 2, is_roving), np.array(["", "WGS84", "ICRF_KM"], object))
    return {"sys": system, "pos1": position[:, 0], "pos2": position[:, 1], "pos3": position[:, 2]}


def _columns(table: _Table) -> dict[str, NDArray[Any]]:
    columns = {name: table._column(name) for name in ABSENT if table._has(name) and name not in _SPREAD}
    for kind, name in _VALUES.items():
        if (chosen := table.kind == kind).any():
            columns[name] = np.where(chosen, table.value, np.nan)
            columns[f"rms_{name}"] = np.where(chosen, table.rms_value, np.nan)
    return columns | {name: expand(column) for name, column in observer_columns(table).items()} | dict(table.extras)


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(f"this needs {name.partition('.')[0]}: pip install 'corbit[tables]'") from None


def to_pandas(table: _Table) -> Any:
    pandas = _library("pandas")
    text = np.asarray(table.time.iso(6)) if len(table) else np.array([], str)
    has_leap_second = (to_clock(table.time)[1] >= 86399.9999995).any()
    time = text if has_leap_second else pandas.DatetimeIndex(text.astype("M8[us]"), tz="UTC")
    return pandas.DataFrame({"name": table.name, "time": time} | _columns(table), copy=True)


def to_astropy(table: _Table) -> Any:
    time = _library("astropy.time").Time(table.time.jd1, table.time.jd2, format="jd", scale="utc")
    time.format = "isot"
    columns = {"name": table.name} | _columns(table)
    units = {name: next((unit for end, unit in _UNITS.items() if name.endswith(end)), None) for name in columns}
    result = _library("astropy.table").Table(
        {name: column.astype(str) if column.dtype == object else column for name, column in columns.items()},
        units={name: unit for name, unit in units.items() if unit and columns[name].dtype != object},
    )
    result.add_column(time, name="time", index=1)
    return result
