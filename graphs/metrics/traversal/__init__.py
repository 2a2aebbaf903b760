"""Searches of a whole graph from one source after another, by hops or by length, and the layout that they need."""
