"""From buildings in words to classes: words, eras and schemes."""
