defaults:
  - common
  - data: bundled
  - model: paper
  - cadences: auto
  - _self_

workers: null  # folds trained at once, in 0.6 GB each; by default one for each core, or one on a GPU

analysis:
  alpha: 0.00625  # .05 over the eight hypotheses
  resamples: 2000  # for the bootstrap over movements
