"""Finds the minima of an arc. `plan` is the way in."""
