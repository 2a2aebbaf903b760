"""Writing files: whole or not at all, as tables of results, and as the lines of a graph format."""
