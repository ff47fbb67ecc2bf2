"""Files of observations. `kinds` is the table of formats."""
