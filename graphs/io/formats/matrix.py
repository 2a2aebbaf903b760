"""Adjacency matrices as text, with or without names along their sides."""

from graphs.io.tables.text_table import read_matrix

read = read_matrix
