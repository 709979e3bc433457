# The Haydn and Mozart quartets that ship with music21.
name: bundled
root: null
cadences: rules
