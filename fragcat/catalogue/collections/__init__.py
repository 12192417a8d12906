"""The curves that ship with fragcat, and the recipes of the public collections."""
