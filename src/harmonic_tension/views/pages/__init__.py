"""HTML pages: a score with its tension, and the report of an evaluation."""
