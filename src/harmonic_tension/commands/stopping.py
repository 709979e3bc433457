"""Signal handling: Ctrl-C and SIGTERM end a command at once, and leave no worker or half-written file."""

import os
import signal
import sys
import threading
from types import FrameType
from typing import NoReturn

from harmonic_tension.system.files.writing import remove_unfinished

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_STANDARD_OUTPUT = 1
_GRACE = 1.3  # seconds, to unwind


def stop_on_signals() -> None:
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)


def discard_output() -> None:
    """Drop unflushed output, which would wait for a pager, or fail if its reader has gone."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STANDARD_OUTPUT)


def _stop(number: int, _: FrameType | None) -> NoReturn:
    """Start to exit, with a deadline. Further signals are ignored, as they would break off the clean-up."""
    for other in _SIGNALS:
        signal.signal(other, lambda *_: None)
    status = 128 + number
    deadline = threading.Timer(_GRACE, _give_up, [status])
    deadline.daemon = True
    deadline.start()
    discard_output()
    sys.exit(status)


def _give_up(status: int) -> None:
    """Exit at once. The workers notice, and end by themselves."""
    remove_unfinished()
    os._exit(status)
