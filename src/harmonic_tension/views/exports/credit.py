"""What an export says of itself. Later exports know it by this."""

CREDIT = "model-labelled by harmonic-tension"
