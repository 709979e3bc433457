"""The LightningModule of CBOW: the learning rate, the choice of update, and logging."""

import time

from harmonic_tension.training.learner import EPOCH_LOSS, HELD_OUT_LOSS, Learner
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.word2vec.batched import step_batched
from harmonic_tension.training.word2vec.data import Windows
from harmonic_tension.training.word2vec.kernel import step_kernel
from harmonic_tension.training.word2vec.network import CBOW

_HELD_OUT_BATCH = 2048


class CBOWLearner(Learner):
    network: CBOW
    rate_setting = "model.learning_rate"

    def __init__(self, network: CBOW, recipe: Recipe) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.network = network
        self.recipe = recipe
        self.clock = 0.0

    def configure_optimizers(self) -> None:
        """Return no optimiser, since both updates step the weights themselves."""

    def on_train_epoch_start(self) -> None:
        self.clock = time.perf_counter()

    def training_step(self, windows: Windows, _: int) -> None:
        stand_in = self.optimizers()
        assert not isinstance(stand_in, list)
        stand_in.step()  # changes nothing, but is what Lightning counts as `global_step`
        if not len(windows):
            return
        model = self.recipe.model
        trainer = self.recipe.trainer
        fall = model.learning_rate - model.final_learning_rate
        rates = (
            model.learning_rate - fall * windows.progress[0],
            model.learning_rate - fall * windows.progress[1],
        )
        if self.device.type == "cpu" and trainer.update != "batched":
            loss = step_kernel(self.network, windows, rates, trainer.threads)
        else:
            loss = step_batched(self.network, windows, rates, trainer.batch_size)
        started = self.clock
        self.clock = time.perf_counter()
        mean = loss / len(windows)
        speed = len(windows) / (self.clock - started)
        self.log_dict({"loss/training": mean, "learning_rate": rates[0], "windows_per_second": speed})
        self.log(EPOCH_LOSS, mean, on_step=False, on_epoch=True, batch_size=len(windows))

    def validation_step(self, windows: Windows, _: int) -> None:
        for start in range(0, len(windows), _HELD_OUT_BATCH):
            part = windows[start : start + _HELD_OUT_BATCH]
            self.log(HELD_OUT_LOSS, self.network(self.network.batch(part)) / len(part), batch_size=len(part))
