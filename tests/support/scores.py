"""Small scores for the tests, in each format."""

import io

import mido
import numpy as np

from harmonic_tension.formats import Reading, entries
from harmonic_tension.music.units import block_chords, expand
from harmonic_tension.training.corpus.pieces import Piece

_NAMES = ["c", "c#", "d", "d#", "e", "f", "f#", "g", "g#", "a", "a#", "b"]
# A phrase opens with a few of these, and ends with a cadence.
_OPENINGS = [
    [48, 64, 67], [52, 60, 67], [53, 60, 69], [50, 65, 69], [53, 62, 69], [57, 60, 64], [47, 62, 65],
    [55, 60, 64], [57, 62, 65], [50, 65, 71], [53, 62, 71], [48, 64, 68], [47, 62, 65, 67],
]  # fmt: skip
_CADENCES = [
    [[53, 62, 69], [55, 64, 72], [55, 65, 71, 74], [48, 64, 72], [48, 64, 72]],
    [[53, 62, 69], [55, 64, 72], [55, 65, 71, 74], [57, 64, 72], [57, 64, 72]],
    [[48, 64, 67], [53, 62, 69], [53, 62, 69, 72], [55, 62, 71], [55, 62, 71]],
]


def progression(seed, phrases=24, key=None):
    """Phrases of eight chords in one key, each arriving on its seventh."""
    random = np.random.default_rng(seed)
    chords = []
    for _ in range(phrases):
        chords += [_OPENINGS[index] for index in random.integers(len(_OPENINGS), size=3)]
        chords += _CADENCES[random.integers(3)]
    key = int(random.integers(-5, 7)) if key is None else key
    return [[pitch + key for pitch in chord] for chord in chords]


def piece_of(chords, name="piece"):
    return Piece(name, block_chords(chords))


def kern_pitch(pitch):
    name, octave = _NAMES[pitch % 12], pitch // 12 - 1
    return (name[0] * (octave - 3) if octave > 3 else name[0].upper() * (4 - octave)) + name[1:]


def kern_of(chords, title="", beats=2):
    """Quarter notes, so many to a bar."""
    lines = [f"!!!OTL: {title}", "**kern", f"*M{beats}/4"]
    for index, chord in enumerate(chords):
        lines += [f"={index // beats + 1}"] * (index % beats == 0)
        lines.append(" ".join(f"4{kern_pitch(pitch)}" for pitch in chord))
    return "\n".join([*lines, "==", "*-", ""])


def write_corpus(folder, pieces=12):
    for seed in range(pieces):
        (folder / f"piece{seed:02}.krn").write_text(kern_of(progression(seed)))
    return folder


def midi_of(*tracks, kind=1):
    """A track is a list of (tick, message), at 480 ticks to a quarter note."""
    file = mido.MidiFile(type=kind, ticks_per_beat=480)
    for events in tracks:
        track, now = file.add_track(), 0
        for tick, message in sorted(events, key=lambda event: event[0]):
            track.append(message.copy(time=tick - now))
            now = tick
    out = io.BytesIO()
    file.save(file=out)
    return out.getvalue()


def played(start, stop, pitch, channel=0):
    return [
        (start, mido.Message("note_on", note=pitch, channel=channel)),
        (stop, mido.Message("note_off", note=pitch, channel=channel)),
    ]


def block_events(chords):
    return [e for i, chord in enumerate(chords) for p in chord for e in played(480 * i, 480 * i + 480, p)]


def xml_note(step, octave=4, duration=1, before="", after="", alter=0):
    pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
    return f"<note>{before}{pitch}{f'<duration>{duration}</duration>' * bool(duration)}{after}</note>"


def xml_of(*parts, first=1, beats=2):
    """A part is a list of its measures' contents."""
    opening = (
        f"<attributes><divisions>1</divisions><time><beats>{beats}</beats><beat-type>4</beat-type></time>"
        "</attributes>"
    )
    listing = "".join(f'<score-part id="P{n}"><part-name/></score-part>' for n in range(len(parts)))
    body = ""
    for n, part in enumerate(parts):
        bars = (f'<measure number="{first + i}">{opening * (not i)}{b}</measure>' for i, b in enumerate(part))
        body += f'<part id="P{n}">{"".join(bars)}</part>'
    return f"<score-partwise><part-list>{listing}</part-list>{body}</score-partwise>"


def synthesised(chords, rate=22_050, pitch=440):
    """A second for each chord, in tones that decay as a piano's do."""
    time = np.arange(rate) / rate
    hertz = [pitch * 2 ** ((np.array(chord) - 69) / 12) for chord in chords]
    tones = [
        sum(np.sin(2 * np.pi * n * f * time) / n**2 for f in chord for n in range(1, 7)) for chord in hertz
    ]
    return np.concatenate(
        [0.15 * tone * np.exp(-2 * time) * np.minimum(50 * (1 - time), 1) for tone in tones]
    )


def parse(data, suffix, tolerance=None):
    return entries(data, suffix.lower())[0].read(Reading(tolerance))


def units_of(data, suffix, tolerance=None):
    return expand(parse(data.encode() if isinstance(data, str) else data, suffix, tolerance))


def heard(data, suffix, tolerance=None):
    units = units_of(data, suffix, tolerance)
    return list(zip(units.onset.tolist(), units.pitches, strict=True))


def wandering(seed, count=32):
    """Chords of three or four notes, no two passages of which are alike."""
    random = np.random.default_rng(seed)
    shapes = [(0, 7, 16), (0, 7, 15), (0, 10, 16, 19), (0, 9, 15), (0, 8, 15)]
    roots = np.cumsum(random.integers(1, 12, count)) % 12 + 45
    return [[int(root + step) for step in shapes[random.integers(len(shapes))]] for root in roots]


def rubato(count, start=0.0, seed=0, beat=0.6):
    """The second of each chord, and the end."""
    lengths = (
        beat * (1 + 0.3 * np.sin(np.arange(count) / 5)) * np.random.default_rng(seed).uniform(0.9, 1.1, count)
    )
    return start + np.append(0, np.cumsum(lengths))


def midi_at(chords, seconds, velocities=None):
    ticks = (960 * np.asarray(seconds)).round().astype(int).tolist()
    events = []
    for at, chord in enumerate(chords):
        for pitch in chord:
            (start, on), off = played(ticks[at], ticks[at + 1] - 7, pitch)
            events += [(start, on.copy(velocity=64 if velocities is None else int(velocities[at]))), off]
    return midi_of(events)


def sound_at(chords, seconds, rate=22_050, pitch=440):
    sound = np.zeros(int(seconds[-1] * rate) + 2 * rate)
    for chord, start, stop in zip(chords, seconds, seconds[1:], strict=False):
        tone = synthesised([chord], rate, pitch)[: int((stop - start) * rate)]
        sound[int(start * rate) :][: len(tone)] += tone * np.minimum(np.arange(len(tone))[::-1] / 200, 1)
    return sound


def read_back(numeral, key):
    """The pitch classes and the bass that music21 gives it."""
    from music21.key import Key
    from music21.roman import RomanNumeral

    chord = RomanNumeral(numeral, Key(*key.split()))
    return {pitch.pitchClass for pitch in chord.pitches}, chord.bass().pitchClass


def table_of(chords):
    """A structured array, a quarter note to each chord."""
    rows = [(onset, 1, pitch) for onset, chord in enumerate(chords) for pitch in chord]
    return np.array(rows, [("onset", "f8"), ("duration", "f8"), ("pitch", "i8")])


def write_pieces(folder, lengths):
    """A kern file of each number of chords."""
    paths = [folder / f"piece{number:03}.krn" for number in range(len(lengths))]
    for number, (path, length) in enumerate(zip(paths, lengths, strict=True)):
        path.write_text(kern_of(progression(number, length)[:length]))
    return paths


def plain(results):
    """What `score_many` gives, in a form that can be compared."""
    return [str(result) if isinstance(result, Exception) else repr(result.to_dict()) for result in results]


# Bass first. The second chord of each bar comes over a held bass.
_DECEPTIVE = [
    ["F2", "F4", "Ab4", "C5"],
    ["F2", "F4", "Bb4", "Db5"],
    ["C3", "F4", "Ab4", "C5"],
    ["C3", "E4", "G4", "Bb4"],
]
_DECEPTIVE += [["Db3", "F4", "F4", "Ab4"]] * 2


def in_f_minor():
    def note(name, duration):
        return xml_note(name[0], name[-1], duration, alter=-name[1:].count("b"))

    bars = list(zip(_DECEPTIVE[::2], _DECEPTIVE[1::2], strict=True))
    upper = [[note(one[voice], 1) + note(two[voice], 1) for one, two in bars] for voice in (3, 2, 1)]
    return xml_of(*upper, [note(one[0], 2) for one, _ in bars])


def write_sound(path, samples, rate=22_050, **options):
    import soundfile

    soundfile.write(path, samples, rate, **options)
    return path
