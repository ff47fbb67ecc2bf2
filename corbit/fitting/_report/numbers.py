"""Numbers and dates, to as many digits as they deserve."""

import math

import numpy as np

from corbit._base.constants import JD_J2000


def decimal_date(jd: float, decimals: int) -> str:
    """A calendar date with a decimal day."""
    if not abs(jd - JD_J2000) < 2e6:
        return f"JD {jd:.{decimals}f}"
    day, fraction = divmod(round((jd - JD_J2000 + 0.5) * 10**decimals), 10**decimals)
    return f"{np.datetime64('2000-01-01') + np.timedelta64(day, 'D')}" + f".{fraction:0{decimals}d}" * (decimals > 0)


def significant(value: float, digits: int = 3) -> str:
    return f"{value:,.{decimals_for(abs(value), digits)}f}" if 1e-6 < abs(value) < 1e12 else f"{value:.{digits}g}"


def decimals_for(sigma: float, digits: int = 2) -> int:
    return min(max(digits - 1 - math.floor(math.log10(sigma)), 0), 14) if 0 < sigma < math.inf else 6
