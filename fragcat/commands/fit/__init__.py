"""The verbs of `fit`."""
