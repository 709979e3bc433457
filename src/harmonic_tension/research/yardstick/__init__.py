"""Models beside their peers, on cadences and on listeners' ratings."""
