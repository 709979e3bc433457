"""What the finder of harmonies counts for and against a chord."""

from typing import NamedTuple


class Weights(NamedTuple):
    """From `benchmarks/harmonies.py --fit`."""

    length: float = 0.87  # the power of a unit's beats that it counts for
    bass: float = 0.11  # the logarithms of what multiplies a note's count
    top: float = -0.14
    step_to: float = -0.5
    step_from: float = -0.59
    off_beat: float = -0.01
    stranger: float = 1.42  # the cost of a note outside the chord, where one inside gains 1
    enough: float = 0.02  # the count at which a note is half present
    no_root: float = 1.04
    no_third: float = 0.63
    no_fifth: float = 0.15
    no_seventh: float = 1.92
    in_scale: float = 0.83  # for chord notes that are heard in the bars around
    root_in_bass: float = 0.56
    third_in_bass: float = 0.67
    fifth_in_bass: float = 0.27
    seventh_in_bass: float = -0.06
    minor: float = 0.16  # each quality's cost, beside a major triad's
    diminished: float = 0.29
    augmented: float = 2.41
    dominant7: float = 0.21
    major7: float = 2.23
    minor7: float = 1.59
    half_diminished7: float = 1.52
    diminished7: float = 0.25
    on_bar: float = -0.19  # the cost of a change
    mid_bar: float = -0.05
    on_beat: float = 0.5
    between_beats: float = 0.77
    same_bass: float = 0.06
