"""Cadence labels for the experiments: people's annotations, rule-derived ones, or the analysis's."""
