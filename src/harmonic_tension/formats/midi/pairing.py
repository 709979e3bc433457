"""One key's strikes and releases, paired into notes."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import groupby

from harmonic_tension.formats.midi.events import KeyPresses, Press
from harmonic_tension.music.notes.performance import Span


def notes_of_key(key: KeyPresses, silences: Sequence[int]) -> tuple[list[Span], int | None]:
    """A key's notes, and the tick of any that nothing ends. Silencing the channel ends them all."""
    spans: list[Span] = []
    unclosed = None
    for following, presses in _between(silences, key.presses).items():
        is_silenced = following < len(silences)
        end = silences[following] if is_silenced else key.track_end
        notes, lost = _pair(presses, key.pitch, end)
        if lost is not None:
            notes, lost = _pair(_without_empty_notes(presses), key.pitch, end)
        spans += notes
        if not is_silenced:
            unclosed = lost
    return spans, unclosed


def _between(silences: Sequence[int], presses: list[Press]) -> dict[int, list[Press]]:
    """The presses grouped by the next silence. A release at one belongs to a note from before it."""
    if not silences or silences[-1] < presses[0][0]:
        return {len(silences): presses}
    stretches: defaultdict[int, list[Press]] = defaultdict(list)
    held: defaultdict[int, int] = defaultdict(int)
    for tick, is_down in presses:
        place = bisect_right(silences, tick)
        if not is_down and held[place - 1] and silences[place - 1] == tick:
            place -= 1
        held[place] = max(held[place] + (1 if is_down else -1), 0)
        stretches[place].append((tick, is_down))
    return stretches


def _pair(presses: list[Press], pitch: int, end: int) -> tuple[list[Span], int | None]:
    """Notes paired first in, first out, and the tick of any that lacked a release."""
    held: deque[int] = deque()
    spans: list[Span] = []
    last_fresh = paired = 0  # the place of the last press that found the key up, and the notes before it
    for at, (tick, is_down) in enumerate(presses):
        if is_down:
            if not held:
                last_fresh = at
                paired = len(spans)
            held.append(tick)
        elif held:
            spans.append((held.popleft(), tick, pitch))
    if not held:
        return spans, None
    # One lost release would pair every later note wrongly, so let a new strike end the last.
    later = presses[last_fresh:]
    stops = [tick for tick, _ in later[1:]]
    stops.append(max(end, later[-1][0] + 1))
    spans[paired:] = [
        (tick, stop, pitch) for (tick, is_down), stop in zip(later, stops, strict=True) if is_down
    ]
    return spans, held[0]


def _without_empty_notes(presses: list[Press]) -> list[Press]:
    """Drop each note of no length whose release is written before its strike, as sorting a tick leaves it.

    Some programs release a key before every strike, to be safe. A spare release later on shows that.
    """
    dropped: set[int] = set()  # places in `presses`
    suspects: list[int] = []
    held = 0
    for _, places in groupby(range(len(presses)), key=lambda place: presses[place][0]):
        spare_releases: list[int] = []
        empty: list[int] = []
        for place in places:
            _, is_down = presses[place]
            if is_down and spare_releases:
                empty += [spare_releases.pop(), place]
            elif is_down:
                held += 1
            elif held:
                held -= 1
            else:
                spare_releases.append(place)
        if spare_releases:
            suspects = []
        elif held:
            dropped.update(suspects)
            suspects = []
        suspects += empty
    dropped.update(suspects)
    return [press for place, press in enumerate(presses) if place not in dropped]
