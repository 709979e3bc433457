"""numba's compiler, with a cache that is safe to share and is not needed."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba has nowhere to write, so each process compiles for itself
        return numba.njit(**options)(function)


def compiled_for(shape: tuple[int, ...], function: Callable[..., Any], **callees: Any) -> Any:
    """Compile a copy of `function` that is named after one shape of row, and calls `callees` by name.

    numba names a record type by a counter of the process, so under one name the kernels that different
    runs cached for different shapes could share a symbol, or a file, and the wrong one would run.
    """
    copy = FunctionType(function.__code__, function.__globals__ | callees)
    copy.__qualname__ = f"{function.__name__}_{'x'.join(map(str, shape))}"
    return compiled(copy)
