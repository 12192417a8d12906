"""Groups of options, and ways of finishing, that several verbs share."""
