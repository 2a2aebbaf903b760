"""Measures of a graph: components, betweenness, and how it falls apart under attack."""
