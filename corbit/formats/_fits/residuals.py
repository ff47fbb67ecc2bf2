"""A fit's residuals as CSV."""

import io
import math

from corbit.astrometry import Kind
from corbit.fitting import Fit
from corbit.fitting._report.residuals import RANGING, residual_rows
from corbit.formats._text.output import csv_cell

CSV_HEADING = "name,time_utc,site,kind,ra_arcsec,dec_arcsec,value,unit,chi2,used,file,line\n"
_KIND_NAMES = {kind.value: kind.name.lower() for kind in Kind}


def residual_csv(fit: Fit) -> str:
    """The rows under CSV_HEADING; none for a fit that failed."""
    if (residuals := fit.residuals) is None:
        return ""
    import csv

    text, name = io.StringIO(), csv_cell(fit.name)
    table = residuals.observations
    safe = {word: csv_cell(word) for column in ("site", "file") for word in table._coded(column).values}
    csv.writer(text, lineterminator="\n").writerows(
        (
            *(name, f"{time}Z", safe[site], _KIND_NAMES[kind], _number(ra), _number(dec), _number(value)),
            *(RANGING[kind][3] if kind in RANGING else "", _number(chi2), int(used), safe[file], line),
        )
        for time, site, kind, ra, dec, value, chi2, used, file, line in residual_rows(residuals)
    )
    return text.getvalue()


def _number(value: float) -> str:
    return f"{value:.7g}" if math.isfinite(value) else ""
