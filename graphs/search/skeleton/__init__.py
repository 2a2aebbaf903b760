"""One search from roots, given its rows, its step and its validator. Start reading at `search.py`."""
