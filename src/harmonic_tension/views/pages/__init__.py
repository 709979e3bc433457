"""HTML pages that show a piece's tension on its score or piano roll."""
