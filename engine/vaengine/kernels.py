"""How the grids' loops are compiled: cached on disk, free of the GIL, and with sums that may be reordered."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# The options that assume finite numbers stay off, so that an overflow shows and is refused.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    compiled: Function = njit(cache=True, **_OPTIONS)(function)
    return compiled


def inlined(function: Function) -> Function:
    """For a few lines that a kernel runs at every node."""
    compiled: Function = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return compiled
