# The paper's 292 movements.
name: paper
root: null  # where the public data is kept; by default a cache, filled by download
cadences: haydn
