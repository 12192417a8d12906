"""The way of a curve into the catalogue."""
