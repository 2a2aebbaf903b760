"""The NetworkX backend: its conventions, and no algorithms.

NetworkX imports the modules at this level for any call, even one that we decline. So they load neither NumPy nor
numba, as `functions/` and `arrays/` do.
"""
