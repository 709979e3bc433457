# Your own table of piece, measure, offset and cadence.
name: csv
path: null
