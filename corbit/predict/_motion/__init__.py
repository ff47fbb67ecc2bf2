"""Carries orbits through time, with their uncertainties."""

from corbit._base.old_pickles import old_names

__getattr__ = old_names(__name__)
