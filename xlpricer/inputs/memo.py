"""A bounded memo that several threads may share."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from vaengine.errors import InputError

T = TypeVar("T")
_UNKNOWN: Any = object()


class Memo:
    """Keeps the outcomes of the last `size` different calls, refusals included.

    Results are handed out as they are, so they must be immutable. Unlike `functools.lru_cache`, the key is
    apart from the work, so that a large range is remembered by its digest and not kept alive.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._outcomes: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, which runs only if `key` is new. No lock is held while it runs."""
        with self._lock:
            outcome = self._outcomes.get(key, _UNKNOWN)
            if outcome is not _UNKNOWN:
                self._outcomes.move_to_end(key)
        if isinstance(outcome, InputError):
            raise copy.copy(outcome)
        if outcome is _UNKNOWN:
            try:
                outcome = work()
            except InputError as error:
                self._keep(key, copy.copy(error))  # a copy has no traceback, which would hold the grids
                raise
            self._keep(key, outcome)
        return outcome

    def __contains__(self, key: Hashable) -> bool:
        with self._lock:
            return key in self._outcomes

    def __len__(self) -> int:
        return len(self._outcomes)

    def clear(self) -> None:
        with self._lock:
            self._outcomes.clear()

    def _keep(self, key: Hashable, outcome: Any) -> None:
        with self._lock:
            self._outcomes[key] = outcome
            while len(self._outcomes) > self._size:
                self._outcomes.popitem(last=False)
