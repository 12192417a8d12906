"""`submit`, and the verbs of `review`."""
