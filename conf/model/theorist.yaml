# @package _global_
# A listener, and terms that are read from the analysis of the whole piece. docs/theorist.md has the method.
# It looks ahead, and the analysis's weights are for non-commercial use.
defaults:
  - listener
  - _self_

model:
  kind: theorist

tension:
  surface: 0.25  # the share of the listener's parts that is of the units, and not of the harmonies
  non_chord_tones: 1.0  # added to dissonance
  instability: 0.3
  remoteness: 0.6
  absence: 0.6  # suspense, from the time since the home tonic
  dominant: 1.5  # suspense, from a dominant that the tonic has not yet answered
