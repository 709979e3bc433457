# The quartets, Bach's chorales, jazz charts and pop songs, with some of each held out.
name: styles
root: null
cadences: haydn
