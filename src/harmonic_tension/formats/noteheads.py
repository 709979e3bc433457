"""Noteheads that show a rhythm and no pitch, by the names that MusicXML gives them."""

from collections.abc import Hashable, Iterable

CROSSES = ("x", "cross", "circle-x")
MUTED = "muted and spoken notes, such as those with x heads, have no pitch and are left out"


def is_chord_chart(notes: Iterable[tuple[str | None, Hashable]]) -> bool:
    """Whether a part's notes only hold its chord symbols in place, as iReal Pro's do.

    Each note is its head and its place on the staff. A chart has diamonds, and perhaps slashes, in one place.
    """
    heads = set()
    places = set()
    for head, place in notes:
        heads.add(head)
        places.add(place)
        if head not in ("diamond", "slash") or len(places) > 1:
            return False
    return "diamond" in heads
