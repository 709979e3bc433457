# @package _global_
# The same in every key, with a vector for every chord. docs/models.md gives the reasons.
# It needs a dim that is a multiple of 12, and the default objective and chord types, since a Huffman tree is
# not the same in every key.
#
# These gain nothing: weighting by duration or metre, which a live chord also lacks; intervals between all
# pairs of notes, or set classes, as parts; and training on Bach and Beethoven too.
defaults:
  - paper@model
  - _self_

model:
  kind: invariant
  transpositions: [0]

tension:
  context: 48
  rarity: 1.0
