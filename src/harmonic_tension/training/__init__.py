"""Learning models. The only package that imports Lightning and numba."""
