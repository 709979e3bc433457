"""MIDI as other libraries hold it. Each writes its own file, which is read as any other is."""

import io
from collections.abc import Sequence
from typing import Any

from harmonic_tension.formats import midi
from harmonic_tension.formats.reading import Entry


def copied(music: Any) -> tuple[Sequence[Entry], int]:
    data = _file_of(music)
    return list(midi.entries(data, ".mid")), len(data)


def _file_of(music: Any) -> bytes:
    out = io.BytesIO()
    if hasattr(music, "dumps_midi"):  # symusic
        out.write(music.dumps_midi())
    elif hasattr(music, "write"):  # pretty_midi
        music.write(out)
    elif hasattr(music, "save"):  # mido
        music.save(file=out)
    else:
        from partitura import save_performance_midi

        parts = getattr(music, "performedparts", [music])
        save_performance_midi(music, out, mpq=_tempo_of(parts), ppq=parts[0].ppq)
    return out.getvalue()


def _tempo_of(parts: Sequence[Any]) -> int:
    """The microseconds a quarter note. partitura drops the tempo, but a steady one shows in its notes."""
    times = [(note["note_on"], note.get("note_on_tick") or 0) for part in parts for note in part.notes]
    tempos = {round(1e6 * parts[0].ppq * seconds / tick) for seconds, tick in times if tick > 0}
    return int(tempos.pop() if len(tempos) == 1 else parts[0].mpq)
