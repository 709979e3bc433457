"""A circular convolution over the 12 pitch classes: a layer that reads its input in every transposition.

In the Fourier basis only the cosine and the sine of one frequency mix, so there it takes a fifth of the
arithmetic, with the same result. A ring is one feature of the input, with a number for each pitch class.
"""

import numpy as np

TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12  # row k lists the pitch classes from k up

_PAIRS = 6


def _fourier_basis() -> np.ndarray:
    """The real Fourier basis, (12, 12) and orthonormal: a cosine and a sine for each frequency."""
    angles = 2 * np.pi * np.arange(_PAIRS)[:, None] * np.arange(12) / 12
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(12, 12)
    waves[1] = np.cos(np.pi * np.arange(12))  # the highest frequency has no sine, and neither has the lowest
    return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True))


_BASIS = _fourier_basis()
_INVERSE_BASIS = _BASIS.T.copy()


def fourier_transform(rings: np.ndarray) -> np.ndarray:
    """The Fourier transform over pitch classes, from (inputs, rings, 12) to (pairs, inputs, 2 * rings)."""
    count = len(rings)
    waves = (_BASIS @ rings.reshape(-1, 12).T).reshape(_PAIRS, 2, count, -1)
    return np.asarray(waves.transpose(0, 2, 1, 3).reshape(_PAIRS, count, -1))


class CircularConvolution:
    def __init__(self, weights: np.ndarray) -> None:
        """Transform the weights, which are (rings * 12, width) and stand for the pitch class C."""
        width = weights.shape[1]
        turned = weights.reshape(-1, 12, width)[:, TURNS[-np.arange(12)]]  # (rings, 12 turns, 12, width)
        pairs = _BASIS.reshape(_PAIRS, 2, 12)
        # A row for each output wave with each input wave of its pair.
        mixes = np.einsum("pot,pic->poitc", pairs, pairs).reshape(-1, 12 * 12)
        mixed = mixes @ turned.reshape(-1, 12 * 12, width)  # (rings, pairs * 2 outputs * 2 inputs, width)
        self._weights = mixed.transpose(1, 0, 2).reshape(_PAIRS, 2, -1, width).astype(weights.dtype)

    def __call__(self, waves: np.ndarray) -> np.ndarray:
        """Apply the layer to the result of `fourier_transform`, and return (inputs, 12, width)."""
        outputs = waves[:, None] @ self._weights  # (pairs, 2, inputs, width)
        by_input = outputs.reshape(12, waves.shape[1], -1).transpose(1, 0, 2)
        return np.asarray(_INVERSE_BASIS @ by_input)

    def of_columns(self, rings: np.ndarray) -> np.ndarray:
        """Apply the layer to (12, rings, inputs), and return (12, width, inputs) in the same precision."""
        basis = _BASIS.astype(rings.dtype)
        count = rings.shape[2]
        waves = (basis @ rings.reshape(12, -1)).reshape(_PAIRS, 1, -1, count)
        outputs = self._weights.transpose(0, 1, 3, 2) @ waves
        return np.asarray((basis.T @ outputs.reshape(12, -1)).reshape(12, -1, count))
