"""Child processes that never outlive the program, and that take their own children with them."""

import os
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

_DISMISSAL = "dismissed"  # a file in the workers' folder
_POLL = 0.05  # seconds


def end_with(parent: int, folder: Path) -> None:
    """Make this process exit once its parent dismisses it, or else dies and leaves it `folder` to remove."""
    threading.Thread(target=_watch, args=(parent, folder), daemon=True).start()


def dismiss(folder: Path) -> None:
    """Tell the processes that have this scratch folder to exit, without finishing their work."""
    with suppress(OSError):
        (folder / _DISMISSAL).touch()


def kill_with_children(pid: int) -> None:
    """Kill a process and all that it has started. It is paused first, so that it starts no more."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        process.suspend()
        _kill_children(process)
        process.kill()


def _kill_children(process: psutil.Process) -> None:
    for child in process.children():
        kill_with_children(child.pid)


def _watch(parent: int, folder: Path) -> None:
    dismissal = folder / _DISMISSAL
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)  # `os.getppid` would not do, as it never changes on Windows
        while _is_alive(process) and not dismissal.exists():
            time.sleep(_POLL)
    _kill_children(psutil.Process())
    if not dismissal.exists():
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _is_alive(process: psutil.Process) -> bool:
    return bool(process.is_running()) and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE)
