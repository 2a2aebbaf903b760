"""Searches from one root: a folder for each kind, over `common/`. `library.py` and `live_search.py` are public."""
