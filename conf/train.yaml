defaults:
  - common
  - data: bundled
  - model: paper
  - _self_

fold: null  # hold out this one of `folds`, counting from 0
resume: true  # from the run folder's checkpoint; or false, or another run's folder
callbacks: {}  # Lightning's, each as +callbacks.NAME._target_=CLASS +callbacks.NAME.ARGUMENT=VALUE
