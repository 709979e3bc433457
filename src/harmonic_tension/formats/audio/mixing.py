"""Downmixing a recording's channels to mono."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

_POWER_STEP = 37  # samples
_CANCELLED = 0.007  # of the loudest channel's power


def mono(block: np.ndarray, channel: int | None) -> np.ndarray:
    """The mean of the channels, unless one is to be heard alone."""
    count = block.shape[1]
    if channel is None:
        return np.asarray(sum(block.T) / count)  # `mean` is slow along so short an axis
    return block[:, channel % count]


class Mixer:
    """Mixes blocks to mono, and notices where channels of opposite phase cancel each other."""

    def __init__(self, channel: int | None) -> None:
        self._channel = channel
        self._powers: Counter[int] = Counter()
        self._mixed_power = 0.0

    def mixed(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for block in blocks:
            sample = block[::_POWER_STEP].astype(float)
            self._powers.update(dict(enumerate(np.square(sample).sum(axis=0))))
            self._mixed_power += np.square(mono(sample, self._channel)).sum()
            yield mono(block, self._channel)

    def better_channel(self) -> int | None:
        """The loudest channel, if the mix has lost nearly all of it. Otherwise None."""
        if self._channel is None and self._mixed_power < _CANCELLED * max(self._powers.values(), default=0):
            return self._powers.most_common(1)[0][0]
        return None
