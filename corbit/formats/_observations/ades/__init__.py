"""The IAU's Astrometry Data Exchange Standard. Its PSV and JSON are read as tables."""
