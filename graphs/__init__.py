"""Fast graph search and centrality."""
