"""The paper's experiments, and the yardstick that compares models."""
