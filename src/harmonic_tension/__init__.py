"""How tense each moment of a piece of music is."""
