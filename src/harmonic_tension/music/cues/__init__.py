"""Cues to tension besides harmony: loudness, onset rate, pitch height and tempo.

Each cue is a `Track` through seconds, and is empty where the input cannot give it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.cues.dynamics import velocities_of
from harmonic_tension.music.cues.trend import trend
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.tracks import Track
from harmonic_tension.music.units import Units, expand

MAX_HOURS = 100
_UNITS = {"onset_rate": "a second", "height": "MIDI", "tempo": "bpm", "trend": ""}

_FULL_VELOCITY = 127
_DIGITS = 6
_TEMPO_WINDOW = 1.0  # seconds, over which a performance's tempo is taken
_SHORTEST = 0.001  # seconds between attacks


@dataclass(frozen=True, eq=False)
class Cues:
    units: Units
    tension: np.ndarray  # of each unit
    heard: Score | None = None  # typed chords have no notes to hear

    @cached_property
    def tracks(self) -> dict[str, Track]:
        notes = self._notes()
        tracks = {
            "loudness": self._loudness(),
            "onset_rate": self._onset_rate(notes),
            "height": _height(notes) if notes else Track.empty(),
            "tempo": self._tempo(),
        }
        return tracks | {"trend": trend(tracks | {"tension": self.harmony}, *self.span)}

    def means(self, starts: np.ndarray, stops: np.ndarray) -> dict[str, np.ndarray]:
        """Each cue's mean from each start to its stop in seconds, rounded and with no negative zero."""
        return {name: track.means(starts, stops).round(_DIGITS) + 0.0 for name, track in self.tracks.items()}

    def known_means(self, starts: np.ndarray, stops: np.ndarray) -> dict[str, np.ndarray]:
        """The means of those cues that have any value, and so are worth drawing."""
        means = self.means(starts, stops)
        return {name: values for name, values in means.items() if not np.isnan(values).all()}

    @property
    def harmony(self) -> Track:
        return while_sounding(self.units, self.tension)

    @property
    def span(self) -> tuple[float, float]:
        """The seconds of the first attack and of the end."""
        start, stop = self.harmony.edges[[0, -1]].tolist()
        if stop > MAX_HOURS * 3600:
            raise TensionError(f"it is longer than the limit of {MAX_HOURS} hours for cues")
        return start, stop

    def unit_of(self, name: str) -> str:
        if name == "loudness":
            return "LUFS" if self.heard and self.heard.loudness else "dB"
        return _UNITS[name]

    @cached_property
    def _heard_units(self) -> Units:
        assert self.heard is not None
        return expand(self.heard)

    def _notes(self) -> Units | None:
        """The units of the notes alone. Chord symbols do not say how high or how often they are struck."""
        if self.heard is None:
            return None
        if not self.heard.floor:
            return self._heard_units
        notes = self.heard.notes[self.heard.notes["pitch"] >= self.heard.floor]
        return None if notes["tied"].all() else expand(replace(self.heard, notes=notes))

    def _loudness(self) -> Track:
        score = self.heard
        if score is None:
            return Track.empty()
        if score.loudness:
            return score.loudness
        units = self._heard_units
        velocities = velocities_of(score, units.end)
        # General MIDI makes a note's amplitude the square of its velocity.
        decibels = Track(velocities.edges, 40 * np.log10(velocities.values / _FULL_VELOCITY))
        return decibels.where_known(while_sounding(units, np.zeros(len(units))))

    def _onset_rate(self, notes: Units | None) -> Track:
        """The onset rate: one over each inter-onset interval, so that its mean is the attacks a second."""
        if notes:
            edges = notes.clock.seconds(np.append(notes.rows["onset"], notes.end) / notes.resolution)
        elif self.heard and self.heard.onsets_heard is not None:
            onsets = self.heard.onsets_heard
            _, end = self.span
            edges = np.append(onsets[onsets < end], end)
        else:
            return Track.empty()
        return Track(edges, 1 / np.diff(edges).clip(min=_SHORTEST))

    def _tempo(self) -> Track:
        """The tempo in quarter notes a minute, or an empty track where the music does not give one."""
        clock = self.units.clock
        if self.units.timing != Timing.WRITTEN or clock.is_assumed:
            return Track.empty()
        end = self.units.end / self.units.resolution
        changes = np.append(clock.changes[clock.changes < end], end)
        tempo = Track(clock.seconds(changes), 60 / clock.pace(changes[:-1]))
        if not clock.is_performed:
            return tempo
        if len(tempo.values) > 1:  # no later attack times the last chord
            tempo.values[-1] = tempo.values[-2]
        middles = (tempo.edges[:-1] + tempo.edges[1:]) / 2
        return Track(tempo.edges, tempo.means(middles - _TEMPO_WINDOW / 2, middles + _TEMPO_WINDOW / 2))


def label_of(name: str) -> str:
    return name.replace("_", " ").capitalize()


def while_sounding(units: Units, values: np.ndarray) -> Track:
    """A track of each unit's value while it sounds, with NaN in the rests."""
    ticks = np.column_stack([units.rows["onset"], units.stops]).ravel()
    with_rests = np.column_stack([values, np.full(len(values), np.nan)]).ravel()
    return Track(units.clock.seconds(ticks / units.resolution), with_rests[:-1])


def _height(units: Units) -> Track:
    return while_sounding(units, units.highest)
