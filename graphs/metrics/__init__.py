"""Measures over all roots, a file each. `common/` has what any of them uses, and `brandes/` is betweenness's."""
