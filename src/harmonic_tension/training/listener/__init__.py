"""The listener: invariant vectors, and a network that predicts the next chord and the key."""
