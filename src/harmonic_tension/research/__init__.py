"""Models tested against people: the paper's experiments, listeners' ratings, and the yardstick."""
