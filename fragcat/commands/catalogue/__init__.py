"""The verbs of `catalogue`."""
