"""Measures over all roots, a file each. `common/` has what any of them uses, and the other folders do the work."""
