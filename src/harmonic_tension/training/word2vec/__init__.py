"""Chord vectors by CBOW, stepped as word2vec steps them."""
