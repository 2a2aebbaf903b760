"""Graphs in memory, and the ways into and out of them."""
