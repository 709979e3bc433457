"""Chord types, their names, and the symbols that people type."""
