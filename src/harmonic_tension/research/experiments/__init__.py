"""The paper's two experiments, on chords and on cadences, with their cross-validation."""
