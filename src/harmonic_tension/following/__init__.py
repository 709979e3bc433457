"""Score following: a score as it is played, through its repeats or aligned with a performance.

On the coarse `chroma` of both, `key_and_speed` finds the transposition and the tempo, and `route` the Viterbi
path through the score, which `passages` reads off. `time_warping` then times every unit by finer `features`,
and `verdict` says whether to believe it. `alignment` takes these steps in turn.

Chord symbols follow a recording by what the chord recogniser hears: `chord_alignment` takes `chord_route`,
`chord_verdict` and `chord_times` in turn.
"""

import os
from pathlib import Path

from harmonic_tension.errors import naming, warn
from harmonic_tension.following.performed import Performed
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.unfolding import with_repeats


def play(
    name: str,
    written: Score,
    reading: Reading,
    performance: str | os.PathLike[str] | None = None,
    content: Path | None = None,
) -> Performed:
    """A score as a performance plays it, which decides the repeats, or else as `reading` says.

    `content` is the performance's file, if `performance` only names it.
    """
    if performance is not None:
        from harmonic_tension.following.performances import follow

        return follow(name, written, performance, reading, content)
    if not reading.repeats:
        return Performed(written, written)
    with naming(name):
        played, doubts = with_repeats(written)
    for doubt in doubts:
        warn(f"{name}: {doubt}", stacklevel=3)
    return Performed(played, played)
