"""Waiting for other processes."""

import time
from contextlib import suppress

import psutil

PATIENCE = 30  # seconds. The benchmarks do the timing.


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def assert_all_end(processes):
    wait_until(lambda: all(map(_has_ended, processes)))


def _has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
