"""Adjacency matrices as text, with or without names along their sides."""

from graphs.io.tables.text_matrix import read_matrix

read = read_matrix
