"""Turns a caller's arrays into the columns of an observation table, or says what is wrong with them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corbit._base.arrays import as_floats, refuse_unit
from corbit._base.errors import InputError
from corbit.astrometry._columns import Stored, code_text, constant
from corbit.astrometry._observations import ABSENT, Kind
from corbit.frames import Time

_UNITS = {"deg": "deg", "arcsec": "arcsec", "s": "s", "km": "km", "mhz": "MHz", "mag": "mag"}


def checked_columns(time: Any, given: Mapping[str, ArrayLike]) -> dict[str, Stored]:
    for name in given.keys() - ABSENT.keys():
        raise TypeError(f"Observations has no column {name!r}; the columns are {', '.join(ABSENT)}")
    utc = Time.parse(time).to("utc")
    if len(utc.shape) > 1:
        raise InputError(f"time must have one dimension, not the shape {utc.shape}")
    columns: dict[str, Stored] = {"jd1": np.array(utc.jd1, float, ndmin=1), "jd2": np.array(utc.jd2, float, ndmin=1)}
    count = len(columns["jd1"])
    numbers = {}
    for name, values in given.items():
        if isinstance(ABSENT[name], str):
            columns[name] = _text_column(name, values, count)
        else:
            numbers[name] = _fitted(name, _without_unit(name, values), count, float)
    if "kind" not in numbers:
        if "value" in numbers and not np.isnan(numbers["value"]).all():
            raise InputError("give kind= to say what value measures")
        if "az_deg" in numbers:
            numbers["kind"] = np.where(np.isnan(numbers["az_deg"]), Kind.RADEC, Kind.AZEL)
    for bad, reason in _faults(numbers, count):
        if bad.any():
            raise InputError(f"{reason} in {bad.sum()} of {count} rows, first in row {bad.argmax()}")
    for name in {"ra_deg", "az_deg"} & numbers.keys():
        numbers[name] = numbers[name] % 360.0 % 360.0  # the first can round up to 360
    return columns | {name: values.astype(np.asarray(ABSENT[name]).dtype) for name, values in numbers.items()}


def _without_unit(name: str, values: Any) -> Any:
    """An Astropy quantity or column, in the unit that the name ends with."""
    unit = _UNITS.get(name.rpartition("_")[2])
    if unit is None or getattr(values, "unit", None) is None:
        refuse_unit(values, name)
        return values
    try:
        return values.unit.to(unit) * as_floats(values.value, name)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def _fitted(name: str, values: ArrayLike, count: int, dtype: type) -> NDArray[Any]:
    shape = (count, *np.shape(ABSENT[name]))
    try:
        array: NDArray[Any] = np.asarray(values, dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), ABSENT[name], array)
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{name} has the shape {array.shape}, but the times call for {shape}")
    return np.broadcast_to(array, shape)


def _text_column(name: str, values: ArrayLike, count: int) -> Stored:
    def text(value: Any) -> str:
        if value is None or value != value:
            return ""
        if name in ("site", "transmitter") and not isinstance(value, str | bytes | int | np.integer):
            raise InputError(f"{name} takes observatory codes; give a place as observer_geodetic or observer_km")
        if name in ("site", "transmitter") and isinstance(value, int | np.integer):
            return f"{value:03d}"
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()

    if isinstance(values, str):
        return constant(text(values), count)
    return code_text(map(text, _fitted(name, values, count, object)))


def _faults(numbers: Mapping[str, NDArray[Any]], count: int) -> Iterator[tuple[NDArray[np.bool_], str]]:
    def column(name: str) -> NDArray[Any]:
        return numbers[name] if name in numbers else np.broadcast_to(ABSENT[name], (count, *np.shape(ABSENT[name])))

    for name, values in numbers.items():
        bad = np.isinf(values) if np.isnan(ABSENT[name]).all() else ~np.isfinite(values)
        yield bad if bad.ndim == 1 else bad.any(axis=1), f"{name} is not finite"
    kind = column("kind")
    yield ~np.isin(kind, list(Kind)), "kind is not a Kind"
    for which, around, up in ((Kind.RADEC, "ra_deg", "dec_deg"), (Kind.AZEL, "az_deg", "el_deg")):
        yield (kind == which) & ~(abs(column(around)) <= 360), f"{around} is missing or beyond 360"
        yield (kind == which) & ~(abs(column(up)) <= 90), f"{up} is missing or beyond 90"
    yield (kind >= Kind.DELAY) & (kind != Kind.OFFSET) & np.isnan(column("value")), "value is missing"
    yield ((kind == Kind.DELAY) | (kind == Kind.RANGE)) & (column("value") <= 0), "a delay or range is not positive"
    is_doppler = (kind == Kind.DOPPLER) & (column("deprecated") == 0)
    yield is_doppler & ~(column("frequency_mhz") > 0), "a Doppler shift has no frequency_mhz"
    for name in ("rms_ra_arcsec", "rms_dec_arcsec", "rms_value"):
        yield column(name) <= 0, f"{name} is not positive"
    yield column("rms_time_s") < 0, "rms_time_s is negative"
    yield abs(column("rms_corr")) > 1, "rms_corr is not between -1 and 1"
    yield ~np.isin(column("legs"), (0, 1, 2)), "legs is not 0, 1 or 2"
    for name in ("observer_km", "observer_geodetic"):
        yield np.isnan(column(name)).sum(axis=1) % 3 != 0, f"{name} lacks a coordinate"
    yield abs(column("observer_geodetic")[:, 0]) > 90, "the observer's latitude is beyond 90"
