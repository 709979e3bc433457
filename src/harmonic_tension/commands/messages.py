"""How errors and warnings reach the user: a line each, and no traceback."""

import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from harmonic_tension.errors import TensionError, TensionWarning


def tell(kind: str, message: object) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr)


def printable(text: str) -> str:
    """A file's name or contents must not drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@contextmanager
def reporting_warnings(report: Callable[[str], None]) -> Iterator[Collection[str]]:
    """Reports each of our warnings once, and collects them."""
    seen: dict[str, None] = {}

    def show(message: Warning | str, category: type[Warning], *_: object) -> None:
        if issubclass(category, TensionWarning) and str(message) not in seen:
            seen[str(message)] = None
            report(str(message))

    with warnings.catch_warnings(action="always", category=TensionWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield seen.keys()


@contextmanager
def exiting_on_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except TensionError as error:
        tell("error", error)
        sys.exit(1)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
