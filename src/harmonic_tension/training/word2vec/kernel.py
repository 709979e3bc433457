"""word2vec's update, window by window, fused into one loop over the network's own weights."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from harmonic_tension.training.word2vec.compiling import compiled_for
from harmonic_tension.training.word2vec.data import Windows
from harmonic_tension.training.word2vec.network import CBOW, InvariantCBOW
from harmonic_tension.training.word2vec.simd import add_scaled, as_rows, dot, load, store, zeros

_LIMIT = np.float32(10)  # of the scores in the table
_SLOTS = 4096
_SCORES = (np.arange(_SLOTS) + 0.5) / _SLOTS * 2 * _LIMIT - _LIMIT
# By the score of a target whose label is 1: its error, and its loss.
_LOGISTIC = np.column_stack([1 / (1 + np.exp(_SCORES)), np.logaddexp(0, -_SCORES)]).astype(np.float32)

_BLOCK = 32  # windows for which the invariant model composes its chords once
_ONE = np.float32(1)


def step_kernel(network: CBOW, windows: Windows, rates: tuple[float, float], threads: int) -> float:
    """Train on the windows, and return the summed loss. Threads share the weights without locks (Hogwild)."""
    inputs = as_rows(network.inputs.detach().numpy())
    outputs = as_rows(network.outputs.detach().numpy())
    settings = network.settings
    step, step_composed = _kernels(inputs.dtype[0].shape)
    rules = (
        network.paths.numpy(),
        network.turns.numpy(),
        _LOGISTIC,
        settings.average_context,
        settings.divide_error,
    )

    def run(part: Windows) -> float:
        work = part.chords, part.spans, part.negatives, rates[0], (rates[1] - rates[0]) / max(len(part), 1)
        if isinstance(network, InvariantCBOW):
            shape = 2, _BLOCK + 2 * settings.window, *network.inputs.shape[1:]
            scratch = (as_rows(rows.numpy()) for rows in network.inputs.new_empty(shape))
            parts = network.parts.numpy().view(np.uint32)
            shares = network.shares.numpy()
            return step_composed(inputs, parts, shares, *scratch, outputs, *work, rules)
        return step(inputs, inputs, part.chords, outputs, *work, rules)

    if threads == 1:
        return run(windows)
    size = math.ceil(len(windows) / threads)
    with ThreadPoolExecutor(threads) as pool:
        return sum(pool.map(run, [windows[at : at + size] for at in range(0, len(windows), size)]))


@cache
def _kernels(shape: tuple[int, ...]) -> tuple[Any, Any]:
    step = compiled_for(shape, _step)
    return step, compiled_for(shape, _step_composed, _step=step)


def _step(
    inputs: np.ndarray,
    sink: np.ndarray,
    rows: np.ndarray,
    outputs: np.ndarray,
    chords: np.ndarray,
    spans: np.ndarray,
    negatives: np.ndarray,
    first_rate: float,
    rate_change: float,
    rules: Any,
) -> float:
    """The CBOW update. A chord is read from `inputs[rows[place]]`, and its error added to `sink` there."""
    paths, turns, logistic, average_context, divide_error = rules
    most = 1 + negatives.shape[1] + paths.shape[1]
    targets = np.empty(most, np.uint32)
    pushes = np.empty(most, np.float32)  # at first 1 toward a target, and -1 away from it
    loss = 0.0
    for window in range(len(spans)):
        first = np.uint64(spans[window, 0])  # unsigned, so that numba need not allow for negative indexes
        centre = spans[window, 1]
        past = np.uint64(spans[window, 2])
        chord = chords[centre]
        count = 0
        if negatives.shape[1]:
            targets[0] = chord
            pushes[0] = 1
            count = 1
            for draw in range(negatives.shape[1]):
                targets[count] = negatives[window, draw]
                pushes[count] = -1
                count += negatives[window, draw] != chord  # a draw of the chord itself is written over
        for depth in range(paths.shape[1]):
            if paths[chord, depth] < 0:
                break
            targets[count] = paths[chord, depth]
            pushes[count] = 2 * turns[chord, depth] - 1
            count += 1

        # Adding the whole span and taking the centre away is quicker than a branch in the loop.
        mean = _ONE / np.float32(past - first - np.uint64(1))
        share = mean if average_context else _ONE
        context = add_scaled(zeros(inputs), -share, load(inputs, rows[centre]))
        for place in range(first, past):
            context = add_scaled(context, share, load(inputs, rows[place]))

        # Every score comes before any update, so that the processor can overlap them.
        rate = np.float32(first_rate + rate_change * window)
        for index in range(count):
            score = pushes[index] * dot(context, load(outputs, targets[index]))
            position = (score + _LIMIT) * np.float32(_SLOTS / 2 / _LIMIT)
            slot = np.uint32(min(position, np.float32(_SLOTS - 1)) if position > 0 else np.float32(0))
            pushes[index] *= rate * logistic[slot, 0]
            loss += logistic[slot, 1]
        error = zeros(inputs)
        for index in range(count):
            target = load(outputs, targets[index])
            error = add_scaled(error, pushes[index], target)
            store(outputs, targets[index], add_scaled(target, pushes[index], context))

        share = mean if divide_error else _ONE
        for place in range(first, past):
            taken = share * (place != centre)  # again with no branch
            store(sink, rows[place], add_scaled(load(sink, rows[place]), taken, error))
    return loss


def _step_composed(
    inputs: np.ndarray,
    parts: np.ndarray,
    shares: np.ndarray,
    composed: np.ndarray,
    errors: np.ndarray,
    outputs: np.ndarray,
    chords: np.ndarray,
    spans: np.ndarray,
    negatives: np.ndarray,
    first_rate: float,
    rate_change: float,
    rules: Any,
) -> float:
    """The invariant model's update: compose a block's chords, step those, and pass errors to the parts."""
    rows = np.empty(len(composed), np.uint32)
    moved = np.empty((len(composed), 3), np.uint32)  # the block's spans, counted from its first chord
    loss = 0.0
    start = 0
    while start < len(spans):
        low = spans[start, 0]
        high = spans[start, 2]
        stop = start + 1
        while stop < len(spans) and max(high, spans[stop, 2]) - min(low, spans[stop, 0]) <= len(composed):
            low = min(low, spans[stop, 0])
            high = max(high, spans[stop, 2])
            stop += 1
        for window in range(start, stop):
            for column in range(3):
                moved[window - start, column] = spans[window, column] - low
        covered = chords[low:high]
        for row, chord in enumerate(covered):
            total = zeros(composed)
            for part in range(parts.shape[1]):
                if not shares[chord, part]:
                    break
                total = add_scaled(total, shares[chord, part], load(inputs, parts[chord, part]))
            rows[row] = 12 * row
            store(composed, 12 * row, total)
            store(errors, 12 * row, zeros(errors))
        work = covered, moved[: stop - start], negatives[start:stop], first_rate + rate_change * start
        loss += _step(composed, errors, rows, outputs, *work, rate_change, rules)
        for row, chord in enumerate(covered):
            error = load(errors, 12 * row)
            for part in range(parts.shape[1]):
                if not shares[chord, part]:
                    break
                index = parts[chord, part]
                store(inputs, index, add_scaled(load(inputs, index), shares[chord, part], error))
        start = stop
    return loss
