"""An orbit among the planets: its close approaches, its MOID, and a comet's way in and out."""
