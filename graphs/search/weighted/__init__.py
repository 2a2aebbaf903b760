"""Shortest paths by length, by delta-stepping. Start reading at `search.py`."""
