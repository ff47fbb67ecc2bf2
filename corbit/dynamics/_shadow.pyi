"""A body's shadow. It has a C-level interface only."""
