"""Brandes's algorithm: the graph made smaller, and the sum of its sources' dependencies."""
