"""Searches from one root: a folder for each kind, over what they have in `common/`. `library.py` has the calls."""
