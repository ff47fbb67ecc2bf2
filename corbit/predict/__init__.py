"""Orbits, and what follows from them: positions, ephemerides, magnitudes and close approaches."""

from corbit._base.exports import export_lazily as _export_lazily

_export_lazily(globals())  # the names in __init__.pyi
