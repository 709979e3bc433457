"""The window of futures, over a made-up pool in which a death takes every later task with it, as loky's."""

import random
from concurrent.futures import Future
from typing import NamedTuple

import pytest

from harmonic_tension.system.parallel.window import results_from


class Item(NamedTuple):
    number: int
    size: int


class FragilePool:
    """It is broken from a death until a lost task is asked about."""

    def __init__(self, size, fatal, fatal_once):
        self.size = size
        self.fatal = fatal
        self.fatal_once = set(fatal_once)
        self.is_broken = self.is_closed = False
        self.tried_alone = 0

    def submit(self, chunk):
        numbers = {item.number for item in chunk}
        self.tried_alone += len(chunk) == 1
        if not self.is_broken and numbers & (self.fatal | self.fatal_once):
            self.fatal_once -= numbers
            self.is_broken = True
        future = Future()
        future.set_result(None if self.is_broken else [item.number for item in chunk])
        return future

    def is_lost(self, future):
        if future.result() is None:
            self.is_broken = False
        return future.result() is None

    def results(self, future):
        return future.result()

    def close(self):
        self.is_closed = True


@pytest.mark.parametrize("seed", range(30))
def test_only_an_item_that_kills_its_worker_again_is_lost(seed):
    draw = random.Random(seed)
    items = [Item(number, draw.choice([1, 1, 1, 200_000])) for number in range(500)]
    fatal = set(draw.sample(range(500), draw.randrange(6)))
    pool = FragilePool(draw.randint(1, 5), fatal, draw.sample(range(500), 1))
    results = list(results_from(pool, iter(items), lambda item: "fatal"))
    is_lost = [result == "fatal" for result in results]
    assert fatal <= {number for number, lost in enumerate(is_lost) if lost}
    assert sum(is_lost) <= len(fatal) + (len(fatal) > 0)  # the other may first have been tried alone
    assert all(result in (number, "fatal") for number, result in enumerate(results))
    assert len(results) == 500
    assert pool.is_closed


def test_chunks_that_had_not_started_are_not_retried_one_by_one():
    pool = FragilePool(2, {0}, [])
    results = list(results_from(pool, (Item(number, 1) for number in range(400)), lambda item: "fatal"))
    assert results == ["fatal", *range(1, 400)]
    assert pool.tried_alone == 2 * 4
