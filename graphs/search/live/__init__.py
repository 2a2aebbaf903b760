"""A breadth-first search that is kept up to date while edges come and go. Start reading at `graph.py`."""
