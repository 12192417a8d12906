"""The verbs of `urban`."""
