"""What every package shares. Nothing here knows about orbits."""
