"""Which rows and columns of a table are the edges. `edge_table.py` is the way in."""
