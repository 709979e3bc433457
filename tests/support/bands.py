"""A small synthesised band for the tests: distorted guitar, bass, drums and a voice."""

import numpy as np

from harmonic_tension.music.chords.symbols import is_no_chord, parse_chord

RATE = 22_050
EIGHTH = 0.25  # seconds


def band(chords, eighths=8, cents=0, noise=0.0):
    """The sound of these symbols. `eighths` is the length of each, or of them all. N has only drums."""
    random = np.random.default_rng(0)
    time = np.arange(round(EIGHTH * RATE)) / RATE
    lengths = np.broadcast_to(eighths, len(chords))
    played = {chord: _players(chord, time, cents) for chord in chords}
    sound = np.concatenate(
        [np.tile(played[chord], count) for chord, count in zip(chords, lengths, strict=True)]
    )
    kick = np.sin(2 * np.pi * (50 * time + 2 * (1 - np.exp(-30 * time)))) * np.exp(-18 * time)
    for count, eighth in enumerate(sound.reshape(-1, len(time))):
        hiss = random.normal(size=len(time))
        eighth += 0.1 * hiss * np.exp(-60 * time) + noise * random.normal(size=len(time))
        eighth += [0.8 * kick, 0, 0.4 * hiss * np.exp(-25 * time), 0][count % 4]
    return 0.9 * np.tanh(sound)


def starts_of(eighths):
    return EIGHTH * (np.cumsum(eighths) - eighths)


def _players(chord, time, cents):
    if is_no_chord(chord):
        return np.zeros(len(time))
    pitches = np.array(parse_chord(chord)) + cents / 100
    guitar = np.tanh(0.6 * sum(_tone(pitch + octave, time) for pitch in pitches for octave in (0, 12)))
    bass = _tone(pitches[0] - 12, time)
    voice = _tone(pitches[1] + 12, time + 0.0004 * np.sin(2 * np.pi * 4 * time))
    return (0.25 * guitar + 0.2 * bass + 0.1 * voice) * np.exp(-time) * np.minimum(100 * (EIGHTH - time), 1)


def _tone(pitch, time):
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    return sum(np.sin(2 * np.pi * n * hertz * time) / n**1.5 for n in range(1, 7))
