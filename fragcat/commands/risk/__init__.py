"""The verbs of `risk`."""
