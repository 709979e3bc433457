# @package _global_
# Invariant vectors, and a network that predicts the next chord and the key. docs/listener.md has the method.
defaults:
  - paper@model
  - _self_

model:
  kind: listener
  transpositions: [0]
  min_count: 10
  vector_epochs: 5
  hidden: 96  # the width of the network's two layers
  shapes: 64  # the commonest chords, which get weights of their own
  memory: 1024  # how many chords back a repetition is recalled
  network_learning_rate: 0.008
  weight_decay: 0.05

trainer:  # the network's
  max_epochs: 8
  batch_size: 256

tension:
  context: 48
  rarity: 1.0
  carry: 0.2  # the share of each chord's tension that lingers into the next
