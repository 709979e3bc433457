"""A song sheet made by rule from timed chords: no lengths, and nothing written twice."""

from itertools import groupby, pairwise

from band import Label

from harmonic_tension.music.chords.symbols import is_no_chord

SHORTEST_REPEAT = 6  # chords
LINE = 4  # chords


def sheet_of(labels: list[Label]) -> str:
    chords = [chord for chord, _ in groupby(label.chord for label in labels if not is_no_chord(label.chord))]
    written: list[str] = []
    cuts = {0}
    at = 0
    while at < len(chords):
        length, start = max(
            ((_shared(written[start:], chords[at:]), -start) for start in range(len(written))), default=(0, 0)
        )
        if length >= SHORTEST_REPEAT:
            cuts |= {-start, length - start, len(written)}
            at += length
        else:
            written.append(chords[at])
            at += 1
    stanzas = [written[first:past] for first, past in pairwise(sorted({*cuts, len(written)}))]
    return "\n\n".join(map(_stanza, stanzas)) + "\n"


def _shared(one: list[str], other: list[str]) -> int:
    """How many chords two lists share from their starts."""
    differences = (place for place, pair in enumerate(zip(one, other, strict=False)) if len(set(pair)) > 1)
    return next(differences, min(len(one), len(other)))


def _stanza(chords: list[str]) -> str:
    lines = (chords[first : first + LINE] for first in range(0, len(chords), LINE))
    return "\n".join(" ".join(f"[{chord}]la" for chord in line) for line in lines)
