seed: 0
folds: 10
force: false  # replace files in the run's folder that you made or edited

trainer:
  max_epochs: 5
  accelerator: auto  # the CPU for word2vec's vectors, and any GPU for a network; or cpu, gpu, cuda, mps
  update: auto  # kernel on the CPU and batched elsewhere, or name one
  threads: 1  # more gain little, and do not repeat bit for bit
  batch_size: 1024  # of the batched update

tension:
  context: 24  # units: the n of the formula
  decay: paper  # or uniform, or exponential, which is exp(-3(i-1)/n)
  scale_opening: true  # false gives the literal sum
  rarity: 0.0  # the spread that a chord's rarity adds, as a multiple of the distances' spread

analysis:
  samples: 1200  # at most, in each cell
  opening: ${tension.context}  # units left out at the start of each piece
  seed: ${seed}  # for the samples and the bootstrap alone

hydra:
  sweep:
    dir: outputs/sweeps/${now:%Y-%m-%d}/${now:%H-%M-%S}
  callbacks:
    summary:
      _target_: harmonic_tension.commands.sweep.Summary
  job_logging:
    formatters:
      plain:
        format: "%(message)s"
    handlers:
      console:
        formatter: plain
        stream: ext://sys.stderr
      file:
        encoding: utf-8
        errors: replace
    root:
      level: WARNING
    loggers:
      harmonic_tension:
        level: INFO
  help:
    template: |-
      Usage: tension ${hydra.job.name} [-m] [GROUP=OPTION ...] [SETTING=VALUE ...] [hydra.run.dir=DIR]
      With -m, values with commas between make a sweep.

      Groups:
      $APP_CONFIG_GROUPS
      Settings:
      $CONFIG
