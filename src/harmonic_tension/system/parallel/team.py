"""Workers that have been given one piece of work, to do on many chunks."""

from collections.abc import Callable
from concurrent.futures import Future
from copy import copy
from typing import Any, Protocol

from joblib.parallel import ParallelBackendBase

Work = Callable[[Any], Any]


class Team(Protocol):
    backend: Any  # joblib's. It answers None for a task whose worker died.
    task: Work  # stands for the work in each call, and gives a reply

    @property
    def size(self) -> int:
        """At least 2, or joblib would do the work in this process."""

    def open(self, reply: Any) -> Any:
        """What the work gave."""

    def close(self) -> None:
        """At once, whatever is being done."""


class Backend(ParallelBackendBase):
    """For a team that is its own backend."""

    supports_retrieve_callback = True

    def __init__(self) -> None:
        super().__init__(nesting_level=0)
        self.backend = self

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def send(self, call: Callable[[], Any]) -> Any:
        """A future."""
        raise NotImplementedError

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        try:
            future = self.send(func)
        except Exception as error:  # joblib sends from a thread in which it would be lost, and then waits
            future = Future()
            future.set_exception(error)
        future.add_done_callback(callback)
        return future


class Guests:
    """The workers of any other backend, such as threads. The work goes with each call."""

    def __init__(self, work: Work, backend: Any, size: int) -> None:
        self.backend = copy(backend)  # it keeps the state of a call, and the user may make others
        self.task = work
        self.size = size

    def open(self, reply: Any) -> Any:
        return reply

    def close(self) -> None:
        pass
