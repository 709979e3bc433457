# @package _global_
# Invariant vectors, and a network that predicts the next chord and the key. docs/listener.md has the method.
defaults:
  - paper@model
  - _self_

model:
  kind: listener
  transpositions: [0]
  vector_epochs: 5
  hidden: 128  # the width of the network's two layers
  memory: 64  # the chords that it sees
  network_learning_rate: 0.004
  weight_decay: 0.05

trainer:  # the network's
  max_epochs: 8
  batch_size: 256

tension:
  context: 48
  rarity: 1.0
  carry: 0.2  # the share of each chord's tension that lingers into the next
