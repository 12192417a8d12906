"""Which buildings first: the results of a run by the rows of the user's table, and their ranks."""
