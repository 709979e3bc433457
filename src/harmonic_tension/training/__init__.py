"""Training of each model, and the corpora that they learn from."""
