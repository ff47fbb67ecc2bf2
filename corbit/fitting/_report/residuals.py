"""A fit's residuals, as a table to read."""

import math
from collections.abc import Iterator
from typing import Any

from corbit._base.text import plain
from corbit.astrometry import Kind
from corbit.fitting._view import FitView

# The label, the unit shown, the factor to it, and the unit of the observation itself.
RANGING = {
    Kind.DELAY: ("delay", "us", 1e6, "s"),
    Kind.DOPPLER: ("Doppler", "Hz", 1.0, "Hz"),
    Kind.RANGE: ("range", "km", 1.0, "km"),
    Kind.RANGE_RATE: ("range rate", "m/s", 1e3, "km/s"),
}


def residual_rows(residuals: Any) -> Iterator[tuple[Any, ...]]:
    table = residuals.observations
    figures = (residuals.ra_arcsec, residuals.dec_arcsec, residuals.value, residuals.chi2, residuals.used)
    columns = (table.time.iso(3), table.site, table.kind, *figures, table.file, table.line)
    return zip(*(column.tolist() for column in columns), strict=True)


def residual_table(fit: FitView) -> str:
    if (residuals := fit.residuals) is None:
        return ""
    rows = list(residual_rows(residuals))
    width = max(len("Site"), *(len(plain(row[1])) for row in rows))
    first, second = ("Az", "El") if (residuals.observations.kind != Kind.RADEC).all() else ("RA", "Dec")
    lines = [
        f"Residuals of {plain(fit.name) or 'the fit'}: observed minus computed, in arcseconds along the sky",
        f"{'Line':>7}  {'UTC':<23}  {'Site':<{width}}  {first:>9} {second:>9} {'Sigmas':>8}",
    ]
    for time, site, kind, ra, dec, value, chi2, used, _, line in rows:
        note = "" if used else "not usable" if math.isnan(chi2) else "rejected"
        if math.isnan(chi2):
            figures = f"{'-':>9} {'-':>9} {'-':>8}"
        elif kind in RANGING:
            label, unit, factor, _ = RANGING[kind]
            figures, note = f"{value * factor:+9.3f} {unit:<9} {math.sqrt(chi2):8.1f}", f"{label} {note}"
        else:
            figures = f"{ra:+9.2f} {dec:+9.2f} {math.sqrt(chi2):8.1f}"
            note = f"az, el {note}" if kind == Kind.AZEL and first == "RA" else note
        lines.append(f"{line:>7}  {time.replace('T', ' '):<23}  {plain(site):<{width}}  {figures}  {note}".rstrip())
    return "\n" + "\n".join(lines) + "\n"
