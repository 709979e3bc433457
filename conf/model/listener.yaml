# @package _global_
# Invariant vectors, and a network that predicts the next chord and the key. docs/listener.md has the method.
#
# Why it is not otherwise:
# - With one key for a piece, or one rate of modulation for all styles, fewer ii-V-Is resolve.
# - With -log of the probability that the bass is the tonic, one misjudged key outweighs all else.
# - With a shape's rarity on the home note alone, the diminished triad is tenser than the augmented.
# - Huron's interval values for roughness suit Bowling's chords, but not Bigand's or cadences.
# - Attention over the latest 64 chords, in place of recall, loses to a trigram on chorales and pop.
# - Layers of 128 gain 0.02 nats, and are too slow and large as a torch layer.
defaults:
  - paper@model
  - _self_

model:
  kind: listener
  transpositions: [0]
  min_count: 10  # of the vectors
  vector_epochs: 5
  hidden: 96  # the width of the network's two layers
  shapes: 64  # the commonest chords, which get weights of their own
  memory: 1024  # how many chords back a repetition is recalled
  network_learning_rate: 0.008  # of AdamW, which warms up and then falls linearly
  weight_decay: 0.05

trainer:  # the network's
  max_epochs: 8
  batch_size: 256

tension:
  context: 48
  rarity: 1.0  # the weight of the rarity term
  carry: 0.2  # the share of each chord's tension that lingers into the next
