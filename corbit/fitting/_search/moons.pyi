"""The search for moons. It has a C-level interface only."""
