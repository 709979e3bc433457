"""The tension of one piece."""

from typing import TYPE_CHECKING, Any

import numpy as np

from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.music.chords.key_names import key_names, tonics_of
from harmonic_tension.music.cues import Cues
from harmonic_tension.music.notes.clock import ASSUMED_TEMPO
from harmonic_tension.system.installs import needing_the_full_install
from harmonic_tension.system.settings import check_choice
from harmonic_tension.tension.percentiles import Quantiles, percentiles
from harmonic_tension.tension.rows import BY, Rows, check_interval
from harmonic_tension.tension.scorers.base import Profile
from harmonic_tension.tension.summary import summarise

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Curve:
    """A piece's tension, by unit, beat, bar, harmony or step of time. Made by `Model.score`."""

    def __init__(self, file: str, rows: Rows, profile: Profile, quantiles: Quantiles, cues: Cues) -> None:
        self.file = file
        self.tension = profile.tension
        self.parts = profile.parts
        self.known = profile.known
        self._rows = rows
        self._units = rows.units
        self._profile = profile
        self._quantiles = quantiles
        self._cues = cues

    def __len__(self) -> int:
        return len(self.tension)

    def __repr__(self) -> str:
        return f"<Curve of {self.file}: {self._rows}>"

    @property
    def onset(self) -> np.ndarray:
        """Each row's start in quarter notes as written. It goes back where a repeat is played."""
        return self._units.written_ticks / self._units.resolution

    @property
    def duration(self) -> np.ndarray:
        return self._units.duration

    @property
    def seconds(self) -> np.ndarray:
        """Each row's start in seconds from the start of the file."""
        return self._rows.seconds

    @property
    def measure(self) -> np.ndarray:
        """Each row's written bar number, or NaN where there are no bars."""
        return self._units.measure if self._rows.has_bars else np.full(len(self), np.nan)

    @property
    def offset(self) -> np.ndarray:
        """Each row's start in quarter notes from its bar line, or NaN where there are no bars."""
        return self._units.offset if self._rows.has_bars else np.full(len(self), np.nan)

    @property
    def pitches(self) -> list[tuple[int, ...]]:
        return self._units.pitches

    @property
    def chord(self) -> list[str]:
        return list(self._rows.names)

    @property
    def key(self) -> list[str] | None:
        """The key that `listener` hears or `theorist` reads, such as "F# minor". Other models have none."""
        if self._profile.is_of_analysis:
            return self._rows.local_keys()
        keys = self._profile.keys
        return None if keys is None else key_names(keys, tonics_of(self._units, keys))

    @property
    def percentile(self) -> np.ndarray:
        """The share of the training corpus's units, beats or bars that are less tense, from 0 to 100."""
        return percentiles(self.tension, self._scale)

    @property
    def cues(self) -> dict[str, np.ndarray]:
        """Each row's loudness, onset_rate, height, tempo and trend. NaN where the input cannot give one."""
        if self._cues.heard:
            warn_of_an_assumed_tempo(self)
        with naming(self.file):
            return self._cues.means(self.seconds, self._rows.stop_seconds)

    def by(self, step: str) -> "Curve":
        """This curve averaged by "beat", "bar" or "harmony", weighted by duration."""
        check_choice("the step", step, BY)
        if self._rows.are(step):
            return self
        if not self._rows.are("unit"):
            averaged_by = "time" if self._rows.interval else self._rows.step
            raise TensionError(f"this curve is already averaged by {averaged_by}")
        with naming(self.file):
            rows, spans = self._rows.by(step)
        return Curve(self.file, rows, spans.profile(self._profile), self._quantiles, self._cues)

    def every(self, seconds: float) -> "Curve":
        """This curve averaged over even steps of time, from 0. A step in which nothing sounds has NaN."""
        check_interval(seconds)
        with naming(self.file):
            rows, spans = self._rows.every(seconds)
        warn_of_an_assumed_tempo(self)
        return Curve(self.file, rows, spans.profile(self._profile), self._quantiles, self._cues)

    def to_dict(
        self, *, explain: bool = False, cues: bool = False, analysis: bool = False
    ) -> dict[str, list[Any]]:
        """The columns of the score table, as plain lists.

        `explain` adds the parts, and any `key` and `home`. `analysis` adds `local_key`, `numeral` and
        `cadence`, which may look ahead, and are model-labelled unless `Model.score` was given an `analysis`.
        """
        columns = {
            "file": [self.file] * len(self),
            "index": list(range(len(self))),
            "onset": self.onset.tolist(),
            "duration": self.duration.tolist(),
            "measure": self.measure.tolist(),
            "offset": self.offset.tolist(),
            "pitches": self._units.pitch_texts,
            "chord": self.chord,
            "tension": self.tension.tolist(),
            "percentile": self.percentile.tolist(),
            "known": self.known.tolist(),
            "seconds": self.seconds.round(9).tolist(),
        }
        if explain:
            columns |= {name: values.tolist() for name, values in self.parts.items()}
            if keys := self.key:
                columns["key"] = keys
            if self._profile.is_of_analysis:
                columns["home"] = self._rows.homes()
        if cues:
            columns |= {name: values.tolist() for name, values in self.cues.items()}
        if analysis:
            columns |= self._rows.analysis_columns()
        return columns

    def to_frame(
        self, *, explain: bool = False, cues: bool = False, analysis: bool = False
    ) -> "pd.DataFrame":
        with needing_the_full_install("`to_frame`, unlike `to_dict`,"):
            import pandas as pd

        return pd.DataFrame(self.to_dict(explain=explain, cues=cues, analysis=analysis))

    def summary(self, *, explain: bool = False, cues: bool = False) -> dict[str, Any]:
        """One row for the piece: its length, and the mean, spread and peak of tension.

        The mean and the spread, a standard deviation, are weighted by duration. `explain` adds the mean of
        each part, and `cues` that of each cue.
        """
        others = dict(self.parts) if explain else {}
        if cues:
            others |= self.cues
        return {"file": self.file, **summarise(self._rows, self.tension, others)}

    def plot(self, ax: "Axes | None" = None, *, explain: bool = False, cues: bool = False) -> "Axes":
        """Draw it on `ax` or in a new figure. `explain` stacks its parts, and `cues` adds lanes below."""
        from harmonic_tension.tension.plot import draw

        lanes = self._cues if cues else None
        with naming(self.file):
            return draw(self.file, self._rows, self._profile, self._scale, ax, explain, lanes)

    @property
    def _scale(self) -> np.ndarray:
        """The quantiles that percentiles come from. A harmony is ranked among beats, being about as long."""
        return self._quantiles["beat" if self._rows.step == "harmony" else self._rows.step]


def rows_of(curve: Curve) -> Rows:
    """A curve's rows, for the package's own use. A member would be public."""
    return curve._rows  # noqa: SLF001


def scale_of(curve: Curve) -> np.ndarray:
    """The quantiles that a curve's percentiles come from."""
    return curve._scale  # noqa: SLF001


def profile_of(curve: Curve) -> Profile:
    return curve._profile  # noqa: SLF001


def pulls_of(curve: Curve) -> dict[str, np.ndarray]:
    """Each part of a curve's tension, less what is usual for that part."""
    profile = profile_of(curve)
    usual = np.median(scale_of(curve))
    pulls = {name: part - usual if name == profile.level_part else part for name, part in curve.parts.items()}
    if profile.is_of_analysis:  # Its instability is 0 at rest, and rest is far calmer than usual.
        pulls["instability"] = np.where(pulls["instability"] == 0, -usual, pulls["instability"])
    return pulls


def cues_of(curve: Curve) -> Cues:
    return curve._cues  # noqa: SLF001


def warn_of_an_assumed_tempo(curve: Curve) -> None:
    if rows_of(curve).units.clock.is_assumed:
        message = f"it has no tempo, so {ASSUMED_TEMPO:.0f} quarter notes a minute is assumed; set `tempo`"
        warn(f"{curve.file}: {message}", stacklevel=3)
