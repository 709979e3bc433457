"""What music is made of: notes, harmonic units, chords, the analysis, and cues such as loudness."""
