"""First orbits of moons. It has a C-level interface only."""
