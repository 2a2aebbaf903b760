"""Timely dataflow for Python."""
