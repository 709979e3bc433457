"""Training of the network behind keys, harmonies and cadences. `benchmarks/analysts.py` runs it."""
