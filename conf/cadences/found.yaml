# Model-labelled by the analysis, for any corpus.
name: found
