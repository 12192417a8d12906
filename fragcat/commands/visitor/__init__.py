"""The program that the site starts for a visitor's long work."""
