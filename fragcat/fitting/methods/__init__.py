"""The mathematics of each way of making a curve."""
