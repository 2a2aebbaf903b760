"""Breadth-first search, by pushing and by pulling. Start reading at `search.py`."""
