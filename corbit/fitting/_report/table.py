"""A line for each of many fits."""

import math
from collections.abc import Collection

from corbit._base.text import plain
from corbit.dynamics._centers import CENTERS
from corbit.fitting._view import FitView
from corbit.predict._elements import mpc_u

_WIDEST_NAME = 24


def name_width(names: Collection[str]) -> int:
    return min(max(len("Name"), max(map(len, names))), _WIDEST_NAME)


def table_heading(width: int, center: str) -> str:
    """The heading over `table_line`."""
    if (body := CENTERS[center]).is_sun:
        columns = f"{'a (au)':>9} {'q (au)':>8} {'e':>7} {'i':>7} {'H':>5} U"
    else:
        columns = f"{f'a ({body.units.length})':>9} {f'Peri{body.apsis}':>8.8} {'e':>7} {'i':>7}"
    rms = 'RMS"'
    return f"{'Name':<{width}}  {'Status':<6} {'Kept':>11} {'Arc (d)':>8} {rms:>6} {columns}\n"


def table_line(fit: FitView, width: int) -> str:
    status = "poor" if fit.status == "poorly_constrained" else fit.status
    line = f"{plain(fit.name) or '-':<{width}}  {status:<6} {f'{fit.n_used}/{fit.n_obs}':>11}"
    if (orbit := fit.orbit) is not None:
        elements, sigmas = orbit._described()
        body, arc = CENTERS[orbit.center], fit.arc_used_days
        solar = body.is_sun
        cells = [
            (arc, 8, 3 if arc < 10 else 1),
            (fit.rms_arcsec, 6, 2),
            (elements.get("a"), 9, 3 if solar else 1),
            (elements.get("q" if solar else f"peri{body.apsis}_height_km"), 8, 3 if solar else 1),
            (elements.get("e"), 7, 4),
            (elements.get("i"), 7, 2),
        ]
        if solar:
            cells += [(orbit.magnitudes.h if orbit.magnitudes else None, 5, 1), (mpc_u(elements, sigmas), 1, 0)]
        line += "".join(f" {_cell(*cell)}" for cell in cells)
    return f"{line}  {plain(fit.message)}".rstrip() + "\n"


def _cell(value: float | None, width: int, decimals: int) -> str:
    if value is None or math.isnan(value):
        return "-".rjust(width)
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) == width else f"{value:{width}.0f}" if abs(value) < 10 ** (width - 1) else f"{value:.1e}"
