"""Measures over all sources, a file each. `measure.py` has what they share, and is the place to start reading."""
