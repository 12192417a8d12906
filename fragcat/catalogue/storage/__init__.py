"""The catalogue's file: opening, reading, writing, copying and checking it."""
