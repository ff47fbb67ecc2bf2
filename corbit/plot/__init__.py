"""Plots, which need Matplotlib: ``pip install 'corbit[plot]'``.

Each function returns a `matplotlib.figure.Figure`, and saves it if given a path.
"""

from corbit.plot._figure import check_plot
from corbit.plot._iod import distance_equation
from corbit.plot._orbit import orbit
from corbit.plot._passes import passes
from corbit.plot._residuals import residuals
from corbit.plot._sky import sky_track

__all__ = ["check_plot", "distance_equation", "orbit", "passes", "residuals", "sky_track"]
