"""Reading and writing files safely: size limits, text encodings, atomic writes and the cache."""
