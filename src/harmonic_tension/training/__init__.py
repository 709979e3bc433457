"""Learning chord vectors. The only package that imports torch, Lightning and numba."""
