"""Shortest paths by length, by delta-stepping. Start at `flow.py`."""
