"""From chord vectors to the tension of a piece."""
