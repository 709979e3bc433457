"""A callback such as a user would write."""

import pytorch_lightning as pl


class Epochs(pl.Callback):
    def __init__(self, path=None):
        self.path, self.ended = path, []

    def on_train_epoch_end(self, trainer, _):
        self.ended.append((trainer.current_epoch, trainer.global_step))
        if self.path:
            with open(self.path, "w") as out:  # noqa: PTH123
                print(self.ended, file=out)
