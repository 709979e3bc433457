"""Collections of scores: where they come from, and their units."""
