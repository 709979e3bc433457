"""The notes that every format ends in, with their bars and their clock."""
