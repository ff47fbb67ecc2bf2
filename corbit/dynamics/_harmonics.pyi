"""The pull of a body's shape. It has a C-level interface only."""
