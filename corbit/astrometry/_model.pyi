"""The measurement model. It has a C-level interface only."""
