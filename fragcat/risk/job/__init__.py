"""A scenario as a folder that OpenQuake, or Oasis LMF, runs as it is."""
