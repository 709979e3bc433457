"""The models of tension, and the `Model` and `Curve` that users meet."""
