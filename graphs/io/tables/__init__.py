"""Which rows and columns of a table are the edges, by the one rule in `readings.py`.

`text_table.py` and `typed_table.py` are the ways in.
"""
