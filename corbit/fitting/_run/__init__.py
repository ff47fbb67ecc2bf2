"""Fits one object after another, without the GIL."""
