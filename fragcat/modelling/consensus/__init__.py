"""The consensus: one lognormal curve for any class, from a response surface through all the studies."""
