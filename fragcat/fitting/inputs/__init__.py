"""The files that fits are made from."""
