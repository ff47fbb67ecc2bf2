"""Fits as an astronomer reads them."""
