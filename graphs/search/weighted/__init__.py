"""Shortest paths by length: Dijkstra's algorithm on each worker, kept in step by delta-stepping. Start at `flow.py`."""
