# Rule-derived labels, for any corpus.
name: rules
