"""Files of orbits. `kinds` is the table of formats."""
