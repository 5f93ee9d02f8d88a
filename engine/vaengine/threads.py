"""The engine's threads. Kernels release the GIL and run on a plain pool, so callers may be threads too."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")

_cap: int | None = None


def cores() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def count() -> int:
    """The most threads that one calculation uses."""
    return _cap or cores()


def limit(threads: int) -> None:
    """Cap the threads of the engine, and of the linear algebra under it, in this process."""
    from threadpoolctl import threadpool_limits

    global _cap
    _cap = max(threads, 1)
    # The variable reaches a BLAS that is loaded later, as SciPy's is.
    os.environ["OPENBLAS_NUM_THREADS"] = str(_cap)
    threadpool_limits(_cap)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, because a forked child inherits no threads."""
    return ThreadPoolExecutor(max(cores() - 1, 1), thread_name_prefix="vaengine")


def share(work: Callable[[T], object], items: Sequence[T]) -> None:
    """Call `work` on every item, on this thread and on any of the pool's that is free."""
    queue = iter(items)

    def drain() -> None:
        for item in queue:
            work(item)

    helpers = [_pool(os.getpid()).submit(drain) for _ in range(min(count(), len(items)) - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
