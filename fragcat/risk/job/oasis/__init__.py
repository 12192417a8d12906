"""A scenario as a model and a portfolio that Oasis LMF runs as they are."""
