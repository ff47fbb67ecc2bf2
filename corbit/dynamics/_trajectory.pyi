"""Integrated paths. The module has a C-level interface only."""
