"""Which model each of the app's views uses, and which a user may choose for a piece."""

from pathlib import Path
from typing import NamedTuple, Self

from harmonic_tension.tension.model import Model, scorer_of
from harmonic_tension.tension.scorers.theorist import TheoristScorer
from harmonic_tension.tension.storage import load

# What the page offers for a piece, with what a user should know of each.
CHOICES = {
    "theorist": "looks ahead; weights for non-commercial use",
    "listener": "hears only what has come before",
}


class AppModels(NamedTuple):
    given: str  # by --model, for a request that chooses none
    for_pieces: str  # the one that is chosen at first
    for_chords: Model  # typed or played
    name_for_chords: str

    @classmethod
    def of(cls, given: str | None) -> Self:
        name = given or "listener"
        model = load(name)
        if isinstance(scorer_of(model), TheoristScorer):  # which can neither suggest chords nor track them
            return cls(name, name, load("listener"), "listener")
        return cls(name, given or "theorist", model, Path(name).name)

    def options(self) -> list[tuple[str, str, bool]]:
        """The value and the text of each model on offer, and whether it is chosen. "" is the user's own."""
        shipped = [(name, f"{name} ({note})", name == self.for_pieces) for name, note in CHOICES.items()]
        return shipped if self.for_pieces in CHOICES else [("", Path(self.for_pieces).name, True), *shipped]
