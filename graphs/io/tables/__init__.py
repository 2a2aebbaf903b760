"""Which rows and columns of a table are the edges. `text_table.py` and `typed_table.py` are the ways in."""
