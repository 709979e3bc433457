"""The app in the browser. Its routes are private, and it remembers nothing from one request to the next.

`routes` answers whatever `guard` lets in. `chords` and `live` are quick, and run in the server. A piece is
sent to one of the `workers`, a process that runs `piece` and that is killed to cancel it.
"""
