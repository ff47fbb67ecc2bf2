"""Turns a caller's arrays into the columns of an observation table, or says what is wrong with them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import as_floats, refuse_unit
from corbit._base.errors import InputError
from corbit.astrometry._cells import all_within
from corbit.astrometry._columns import Coded, Stored, code_text, constant, recode_text, select
from corbit.astrometry._table import ABSENT, Kind, Skipped
from corbit.frames import Site, Time
from corbit.frames._site import as_site

FAINTEST = 50.0  # 99 and its like stand for no magnitude
_UNITS = {"deg": "deg", "arcsec": "arcsec", "s": "s", "km": "km", "mhz": "MHz", "mag": "mag"}
_TYPES = {name: np.asarray(absent).dtype for name, absent in ABSENT.items() if not isinstance(absent, str)}
_WIDTHS = {name: np.shape(absent) for name, absent in ABSENT.items()}
_FLOAT = np.dtype(float)
_PLAIN_FLOATS = frozenset(name for name, dtype in _TYPES.items() if dtype == _FLOAT and not _WIDTHS[name])
_ROVING = "247"
_STAND_IN_TIME = "J2000"  # for a row whose own is bad, until that row is left out

_TINY, _HUGE = 5e-324, 1.7e308
# The least and greatest value of the columns that say nothing about one another, and what a row outside them has.
_RANGES = {
    **dict.fromkeys(("rms_ra_arcsec", "rms_dec_arcsec", "rms_value"), (_TINY, _HUGE, "is not positive")),
    **dict.fromkeys(("rms_time_s", "clock_sigma_s", "observer_sigma_km"), (0.0, _HUGE, "is negative")),
    **dict.fromkeys(("precision_ra_arcsec", "precision_dec_arcsec", "precision_time_s"), (-_HUGE, _HUGE, "")),
    "rms_corr": (-1.0, 1.0, "is not between -1 and 1"),
    "rms_mag": (-_HUGE, _HUGE, ""),
    "mag": (-_HUGE, _HUGE, ""),
}
_BELOW_360 = math.nextafter(360.0, 0.0)

Numbers = dict[str, NDArray[Any]]
Fault = tuple[NDArray[np.bool_], str]  # the rows that have it, and what it is


def checked_columns(
    time: Any, given: Mapping[str, Any], extras: Mapping[str, Any] | None, strict: bool
) -> tuple[dict[str, Stored], tuple[Skipped, ...]]:
    """The columns, and the rows that were left out."""
    faults: list[Fault] = []
    utc = _times(time, faults)
    columns: dict[str, Stored] = {"jd1": np.ascontiguousarray(utc._jd1), "jd2": np.ascontiguousarray(utc._jd2)}
    count = len(columns["jd1"])
    numbers: Numbers = {}
    for name, values in given.items():
        if name in _TYPES:
            numbers[name] = _numbers(name, values, count, faults)
        elif name not in ABSENT:
            known = ", ".join(ABSENT)
            raise TypeError(f"Observations has no column {name!r}; put your own in extras=. The columns are {known}")
        elif name == "site":
            columns[name], places = _sites(values, count)
            if places is not None:
                if "observer_geodetic" in given:
                    raise InputError("give a place as a Site or as observer_geodetic, not as both")
                numbers["observer_geodetic"] = places
        else:
            columns[name] = _texts(name, values, count)
    _note_rounding(given, numbers)
    if "mag" in numbers:
        numbers["mag"][(abs(numbers["mag"]) >= FAINTEST) & np.isfinite(numbers["mag"])] = np.nan
    if faults or not _are_plain_places(numbers):
        _put_kind(numbers)
        faults += [fault for fault in _faults(numbers, count) if fault[0].any()]
        for name in {"ra_deg", "az_deg"} & numbers.keys():
            with np.errstate(invalid="ignore"):
                numbers[name] = numbers[name] % 360.0 % 360.0  # the first can round up to 360
    columns |= numbers
    for name, values in extras.items() if extras is not None else ():
        columns[name] = _extra(name, values, count)
    skipped: tuple[Skipped, ...] = ()
    if faults:
        columns, skipped = _without_bad_rows(columns, faults, strict)
    for name in columns.keys() & {"kind", "legs", "center_of_mass", "discovery", "deprecated"}:
        columns[name] = np.asarray(columns[name]).astype(_TYPES[name])
    return columns, skipped


def _without_bad_rows(
    columns: dict[str, Stored], faults: list[Fault], strict: bool
) -> tuple[dict[str, Stored], tuple[Skipped, ...]]:
    bad, reason = faults[0]
    is_good = ~np.logical_or.reduce([rows for rows, _ in faults])
    if strict or not is_good.any():
        advice = "; strict=False leaves bad rows out" if is_good.any() else ""
        raise InputError(f"{reason} in {bad.sum()} of {len(bad)} rows, first in row {bad.argmax()}{advice}")
    reasons = {row: reason for rows, reason in reversed(faults) for row in np.flatnonzero(rows).tolist()}
    # The rows that stay can be traced to the caller's.
    columns.setdefault("line", np.arange(len(bad), dtype=np.int32))
    kept = {name: select(column, np.flatnonzero(is_good)) for name, column in columns.items()}
    return kept, tuple(Skipped("the arrays", row, reasons[row]) for row in sorted(reasons))


def _times(time: Any, faults: list[Fault]) -> Time:
    try:
        utc = time if type(time) is Time and time._scale == "utc" else Time.parse(time).to("utc")
    except InputError:
        has_unit = not isinstance(getattr(time, "unit", None), str | None)  # pandas calls its resolution a unit
        if isinstance(time, str) or np.ndim(time) != 1 or has_unit:
            raise
        return _times_one_by_one(time, faults)
    if len(utc.shape) > 1:
        raise InputError(f"time must have one dimension, not the shape {utc.shape}")
    return utc


def _times_one_by_one(times: Any, faults: list[Fault]) -> Time:
    parsed, is_bad, cause = [], np.zeros(len(times), bool), ""
    for row, time in enumerate(times):
        try:
            parsed.append(Time.parse(time))
        except (InputError, ValueError) as error:
            parsed.append(Time.parse(_STAND_IN_TIME))
            is_bad[row], cause = True, cause or str(error)
    faults += [(is_bad, f"the time cannot be read ({cause})")] * bool(cause)
    return Time.parse(parsed).to("utc")


def _numbers(name: str, values: Any, count: int, faults: list[Fault]) -> NDArray[Any]:
    """A private copy, with a value for each row."""
    if type(values) is np.ndarray and name in _PLAIN_FLOATS and values.shape == (count,) and values.dtype == _FLOAT:
        return values.copy()
    if name == "line":
        return _lines(values, count)
    values = _without_unit(name, values)
    try:
        array = np.array(values, float)
    except (TypeError, ValueError, OverflowError) as error:
        if np.shape(np.array(values, object)) != (count,) or _WIDTHS[name]:
            raise InputError(f"{name} must hold numbers: {error}") from None
        numbers = [_number(value) for value in values]
        faults.append((np.array([number is None for number in numbers]), f"{name} must hold numbers, and does not"))
        array = np.array(numbers, float)
    if _is_masked(values):
        array = np.where(np.ma.getmaskarray(values), ABSENT[name], array)
    return _for_each_row(name, array, (count, *_WIDTHS[name]))


def _number(value: Any) -> float | None:
    try:
        return math.nan if _is_missing(value) or value == "" else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _for_each_row(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{name} has the shape {array.shape}, but the times call for {shape}")
    return array if array.shape == shape else np.full(shape, array, array.dtype)


def _lines(values: Any, count: int) -> NDArray[Any]:
    """They may be a database's ids, which neither 32 bits nor a float can hold."""
    given = _for_each_row("line", np.asarray(values), (count,))
    for dtype in (np.int32, np.int64) if given.dtype.kind in "iufb" else ():
        with np.errstate(invalid="ignore"):
            lines: NDArray[Any] = given.astype(dtype)
        if np.array_equal(lines, given):
            return lines
    raise InputError("line must hold whole numbers of at most 64 bits; put other ids in extras=")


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


def _note_rounding(given: Mapping[str, Any], numbers: Numbers) -> None:
    """Angles in single precision have lost up to a tenth of an arcsecond, as if their last digits were not written."""
    for angle, precision in (("ra_deg", "precision_ra_arcsec"), ("dec_deg", "precision_dec_arcsec")):
        dtype = getattr(getattr(given.get(angle), "dtype", None), "type", None)
        if dtype in (np.float32, np.float16) and precision not in given:
            with np.errstate(all="ignore"):
                numbers[precision] = 3600.0 * np.spacing(abs(numbers[angle]).astype(dtype)).astype(float)


def _is_masked(values: Any) -> bool:
    """Importing numpy.ma takes as long as thirty small fits, so only what has a mask is asked."""
    return isinstance(values, np.ndarray) and hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray)


def _is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value) or (_is_masked(value) and value is np.ma.masked)
    except TypeError:  # pandas's NA is neither true nor false
        return True


def _coded(name: str, values: Any, count: int) -> Coded:
    """The distinct values as they were given, which are far fewer than the rows."""
    if type(values) is not list or len(values) != count:
        if isinstance(values, str | Site):
            return Coded(constant("", count).codes, np.array([values], object))
        array = np.asarray(values, object)
        if _is_masked(values):
            array = np.where(np.ma.getmaskarray(values), "", array)
        values = _for_each_row(name, array, (count,)).tolist()
    try:
        return code_text(values)
    except TypeError:
        raise InputError(f"{name} must have one text for each row") from None


def _text(name: str, value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if _is_missing(value):
        return ""
    if name not in ("site", "transmitter"):
        # A column of whole numbers with a gap in it is one of floats.
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    if isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer()):
        return f"{int(value):03d}"
    if isinstance(value, Site) and (value.code or name == "site"):
        return value.code or _ROVING
    if not isinstance(value, str):
        raise InputError(f"{name} takes observatory codes; give a place as a Site, observer_geodetic or observer_km")
    return value.strip()


def _tidied(name: str, column: Coded) -> Coded:
    given = column.values.tolist()
    if all([type(value) is str and value == value.strip() for value in given]):  # noqa: C419
        return column
    return recode_text(column.codes, [_text(name, value) for value in given])


def _texts(name: str, values: Any, count: int) -> Coded:
    return _tidied(name, _coded(name, values, count))


def _sites(values: Any, count: int) -> tuple[Coded, NDArray[np.float64] | None]:
    """The codes, and the places of those that were given as a Site with no code."""
    if hasattr(values, "to_geodetic"):
        values = as_site(values)
    column = _coded("site", values, count)
    codes = _tidied("site", column)
    if codes is column or not any(own := [isinstance(site, Site) and not site.code for site in column.values]):
        return codes, None
    places = [
        (site.lat_deg, site.lon_deg, site.height_m) if is_own else (math.nan,) * 3
        for site, is_own in zip(column.values, own, strict=True)
    ]
    return codes, np.array(places)[column.codes]


def _extra(name: Any, values: Any, count: int) -> Stored:
    if not isinstance(name, str) or name in ABSENT or name in ("", "jd1", "jd2", "context"):
        raise InputError(f"an extra column cannot be named {name!r}")
    array = _for_each_row(name, np.array(values), (count,))
    if array.dtype.kind in "UT" or (array.dtype == object and all(type(value) is str for value in array.tolist())):
        return code_text(array.tolist())
    return array


def _are_plain_places(numbers: Numbers) -> bool:
    """The usual table, in a few steps: sound right ascensions and declinations, perhaps with sigmas and magnitudes."""
    ra, dec = numbers.get("ra_deg"), numbers.get("dec_deg")
    if ra is None or dec is None or not len(ra):
        return False
    if not (all_within(ra, 0.0, _BELOW_360, False) and all_within(dec, -90.0, 90.0, False)):
        return False
    for name, values in numbers.items():
        if name in _RANGES:
            least, greatest, _ = _RANGES[name]
            if not all_within(values, least, greatest, True):
                return False
        elif name not in ("ra_deg", "dec_deg", "line"):
            return False
    return True


def _put_kind(numbers: Numbers) -> None:
    if "kind" not in numbers:
        if "value" in numbers and not np.isnan(numbers["value"]).all():
            raise InputError("give kind= to say what value measures")
        if "az_deg" in numbers:
            numbers["kind"] = np.where(np.isnan(numbers["az_deg"]), Kind.RADEC, Kind.AZEL)


def _faults(numbers: Numbers, count: int) -> Iterator[Fault]:
    def column(name: str) -> NDArray[Any]:
        return numbers[name] if name in numbers else np.full(count, ABSENT[name])

    for name, values in numbers.items():
        bad = np.isinf(values) if _TYPES[name].kind == "f" else ~np.isfinite(values)
        yield np.any(bad, axis=tuple(range(1, bad.ndim))), f"{name} is not finite"
        if name in _RANGES:
            least, greatest, fault = _RANGES[name]
            yield (values < least) | (values > greatest), f"{name} {fault}"
        elif _WIDTHS[name]:
            yield np.isnan(values).sum(axis=1) % 3 != 0, f"{name} lacks a coordinate"
    kind = column("kind")
    yield (kind != np.rint(kind)) | (kind < 0) | (kind > max(Kind)), "kind is not a Kind"
    for which, around, up in ((Kind.RADEC, "ra_deg", "dec_deg"), (Kind.AZEL, "az_deg", "el_deg")):
        yield (kind == which) & ~(abs(column(around)) <= 360), f"{around} is missing or beyond 360"
        yield (kind == which) & ~(abs(column(up)) <= 90), f"{up} is missing or beyond 90"
    if "kind" in numbers:
        yield (kind >= Kind.DELAY) & (kind != Kind.OFFSET) & np.isnan(column("value")), "value is missing"
        yield ((kind == Kind.DELAY) | (kind == Kind.RANGE)) & (column("value") <= 0), "a delay or range is not positive"
        is_doppler = (kind == Kind.DOPPLER) & (column("deprecated") == 0)
        yield is_doppler & ~(column("frequency_mhz") > 0), "a Doppler shift has no frequency_mhz"
    if "legs" in numbers:
        yield ~np.isin(numbers["legs"], (0, 1, 2)), "legs is not 0, 1 or 2"
    if "observer_geodetic" in numbers:
        yield abs(numbers["observer_geodetic"][:, 0]) > 90, "the observer's latitude is beyond 90"
