"""A model that misbehaves in a worker, on pieces of a chosen length."""

import os
import signal

import harmonic_tension as ht

FATAL = 5  # units
FAULTY = 6
FATAL_ONCE = 7


class Saboteur:
    """Stands for a scorer. `folder` gets a line in `arrivals` each time that it is unpickled."""

    def __init__(self, scorer, folder):
        self.scorer = scorer
        self.folder = folder
        self.home = os.getpid()

    def __setstate__(self, state):
        vars(self).update(state)
        with (self.folder / "arrivals").open("a") as out:
            print(os.getpid(), file=out)

    def profile(self, units, analyse):
        length = len(units)
        if length == FAULTY:
            raise IndexError("a slip")
        is_first = length == FATAL_ONCE and not (self.folder / "killed").exists()
        if os.getpid() != self.home and (length == FATAL or is_first):
            (self.folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.scorer.profile(units, analyse)


def sabotaged(folder):
    model = ht.load()
    model._scorer = Saboteur(model._scorer, folder)
    return model


def arrivals(folder):
    """The workers that took the model in, once for each time."""
    return [pid for pid in (folder / "arrivals").read_text().split() if int(pid) != os.getpid()]
