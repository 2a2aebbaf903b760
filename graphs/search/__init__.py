"""Searches from roots.

`skeleton/` has all that any such search needs. `bfs/` and `weighted/` each give it a `Search`, and `live/` keeps a
breadth-first search up to date. `library.py` and `live_search.py` are public.
"""
