"""The least that fitting could cost: one pass over the rows, and one integration of each final orbit."""

from _timing import cpu_seconds  # isort: skip

from collections.abc import Iterable

import numpy as np

from corbit import Fit
from corbit.astrometry._row import ROW
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._propagation import integrate


def limit_seconds(fits: Iterable[Fit]) -> float:
    """Copying the solver's rows, and following each orbit with its partials to the light time of each row.

    The search, the corrections, the outliers and the family count for nothing, and so does a fit that failed.
    Each integration is a call from Python, which is a good part of the limit of a short arc.
    """
    paths, count = [], 0
    for fit in fits:
        count += fit.n_obs
        if fit.orbit is not None and fit.residuals is not None:
            days = fit.residuals.observations.time.tdb_days[np.isfinite(fit.residuals.chi2)]
            state = fit.orbit.state / CENTERS[fit.orbit.center].state_scale
            paths.append((fit.orbit, state, np.sort(days), np.zeros((len(days), 3))))
    rows, copy = np.ones((2, count * ROW.itemsize), np.uint8)

    def least() -> None:
        np.copyto(copy, rows)
        for orbit, state, days, observer in paths:
            options = {"center": orbit.center, "forces": orbit.forces, "parameters": orbit.parameters[6:]}
            integrate(state, orbit._days, days, observer=observer, **options)

    return cpu_seconds(least, 2)
