"""Where objects are in an observer's sky, and how far from there they may be."""
