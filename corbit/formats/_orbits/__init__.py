"""Files of orbits. `kinds` is the table of formats."""

from corbit._base.old_pickles import old_names

__getattr__ = old_names(__name__)
