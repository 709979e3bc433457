"""The yardstick: models beside their peers, on cadences and on listeners' ratings."""
