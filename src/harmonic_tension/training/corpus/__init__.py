"""Corpora: where their scores come from, their cached units, and their folds."""
