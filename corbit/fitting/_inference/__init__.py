"""From the minima of a search to one orbit, its uncertainty and the verdict. `conclusion` is the way in."""
