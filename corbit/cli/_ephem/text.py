"""An ephemeris as an aligned table, CSV or JSON lines."""

import csv
import json
from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any, NamedTuple

from corbit.formats import safe_text


def _sexagesimal(units: float, decimals: int, turn: int = 0) -> str:
    """Rounded before it is split, so that 60 never appears.

    ERFA's a2tf would do, but its import takes as long as this does for 2,000 rows, and it gives 24 h for 0 h.
    """
    ticks = round(abs(units) * 3600 * 10**decimals)
    seconds, fraction = divmod(ticks % (turn * 3600 * 10**decimals) if turn else ticks, 10**decimals)
    return f"{seconds // 3600:02} {seconds // 60 % 60:02} {seconds % 60:02}.{fraction:0{decimals}}"


def _hours(degrees: float) -> str:
    return _sexagesimal(degrees / 15, 2, 24)


def _degrees(degrees: float) -> str:
    return ("-" if degrees < 0 else "+") + _sexagesimal(degrees, 1)


def _small_or_large(value: float) -> str:
    return f"{value:.{3 if value < 1 else 2 if value < 10 else 1 if value < 1000 else 0}f}"


def _distance(au: float) -> str:
    return f"{au:.{7 if au < 0.01 else 5 if au < 100 else 3}f}"


def _rate(arcsec_h: float) -> str:
    return f"{arcsec_h:.{2 if abs(arcsec_h) < 1e4 else 0}f}"


class Style(NamedTuple):
    title: str
    unit: str
    width: int
    text: Callable[[float], str]


STYLES = {
    "ra_deg": Style("RA", "h m s", 11, _hours),
    "dec_deg": Style("Dec", "d m s", 11, _degrees),
    "ra_apparent_deg": Style("App. RA", "h m s", 11, _hours),
    "dec_apparent_deg": Style("App. Dec", "d m s", 11, _degrees),
    "ra_rate_arcsec_h": Style("RA rate", '"/h', 8, _rate),
    "dec_rate_arcsec_h": Style("Dec rate", '"/h', 8, _rate),
    "az_deg": Style("Az", "deg", 6, "{:.2f}".format),
    "el_deg": Style("El", "deg", 6, "{:.2f}".format),
    "hour_angle_h": Style("HA", "h", 7, "{:.3f}".format),
    "airmass": Style("Airmass", "", 7, "{:.3f}".format),
    "delta_au": Style("Delta", "au", 9, _distance),
    "range_km": Style("Range", "km", 11, "{:.2f}".format),
    "range_rate_km_s": Style("Rate", "km/s", 8, "{:.4f}".format),
    "r_au": Style("r", "au", 8, _distance),
    "elongation_deg": Style("Elong", "deg", 5, "{:.1f}".format),
    "phase_deg": Style("Phase", "deg", 5, "{:.1f}".format),
    "magnitude": Style("Mag", "", 4, "{:.1f}".format),
    "sigma_major_arcsec": Style("Sigma", '"', 6, _small_or_large),
    "sigma_minor_arcsec": Style("Minor", '"', 6, _small_or_large),
    "sigma_angle_deg": Style("PA", "deg", 3, "{:.0f}".format),
    "radius95_arcsec": Style("95 %", '"', 6, _small_or_large),
    "sun_el_deg": Style("Sun el", "deg", 6, "{:.1f}".format),
    "moon_separation_deg": Style("Moon", "deg", 5, "{:.1f}".format),
    "subpoint_lat_deg": Style("Lat", "deg", 7, "{:.3f}".format),
    "subpoint_lon_deg": Style("Lon", "deg", 8, "{:.3f}".format),
    "height_km": Style("Height", "km", 9, "{:.1f}".format),
    "offset_east_arcsec": Style("East", '"', 8, "{:.2f}".format),
    "offset_north_arcsec": Style("North", '"', 8, "{:.2f}".format),
}


def write_heading(file: IO[str], format: str, columns: Sequence[str], name_width: int, time_width: int) -> None:
    if format == "csv":
        file.write(",".join(["name", "time_utc", *columns]) + "\n")
    elif format == "text":
        styles = [STYLES[column] for column in columns]
        lead = f"{'Name':{name_width + 2}}" if name_width else ""
        titles = "".join(f"  {style.title:>{style.width}}" for style in styles)
        units = "".join(f"  {style.unit:>{style.width}}" for style in styles)
        file.write(f"{lead}{'Time':{time_width}}{titles}\n{'':{len(lead)}}{'UTC':{time_width}}{units.rstrip()}\n")


def write_rows(
    file: IO[str], format: str, names: Sequence[str], times: Sequence[str], values: Mapping[str, Any], name_width: int
) -> None:
    """`values` has a flat array for each column. NaN becomes an empty cell, null or a dash."""
    cells = [[value if value == value else None for value in column.tolist()] for column in values.values()]
    if format == "csv":
        safe = {name: safe_text(name, cell=True) for name in set(names)}
        csv.writer(file, lineterminator="\n").writerows(zip(map(safe.get, names), times, *cells, strict=True))
    elif format == "json":
        keys = ("name", "time_utc", *values)
        for row in zip(names, times, *cells, strict=True):
            file.write(json.dumps(dict(zip(keys, row, strict=True))) + "\n")
    else:
        texts = [
            [("-" if value is None else STYLES[key].text(value)).rjust(STYLES[key].width) for value in column]
            for key, column in zip(values, cells, strict=True)
        ]
        leading = [[safe_text(name).ljust(name_width) for name in names]] if name_width else []
        file.write("".join("  ".join(row) + "\n" for row in zip(*leading, times, *texts, strict=True)))
