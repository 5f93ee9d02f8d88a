"""How the grids' loops are compiled: cached on disk, free of the GIL, and with sums that may be reordered."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Any = numba.uint64
"""An index of this type spares a kernel the test for negative ones. Do not mix it with a signed integer."""

_njit: Any = numba.njit
# The options that assume finite numbers stay off, so that an overflow shows and is refused.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


class _QuickCache(FunctionCache):
    """Loads compiled code without first importing numba's whole compiler, a third of a new process's time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    dispatcher = _njit(cache=True, **_OPTIONS)(function)
    # The shortcut leans on numba's internals, so it is taken only on the release that it was tested with.
    if numba.__version__.startswith("0.68.") and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _QuickCache(function)
    compiled: Function = dispatcher
    return compiled


def inlined(function: Function) -> Function:
    """For a few lines that a kernel runs at every node."""
    compiled: Function = _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return compiled
