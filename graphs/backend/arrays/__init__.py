"""From a NetworkX graph to the arrays that our searches take, and from their results to NetworkX's numbers."""
