# @package _global_
# The same in every key, with a vector for every chord. docs/models.md gives the reasons.
defaults:
  - paper@model
  - _self_

model:
  kind: invariant
  transpositions: [0]

tension:
  context: 48
  rarity: 1.0
