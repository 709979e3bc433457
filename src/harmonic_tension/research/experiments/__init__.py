"""Cross-validation, and the two experiments of the paper."""
