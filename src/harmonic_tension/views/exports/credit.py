"""The credit that every export carries, by which it is later recognised as ours."""

CREDIT = "model-labelled by harmonic-tension"
