"""Keeps the runs and results that are being looked at in memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """Drops what was used longest ago once the weights pass `capacity`; the newest entry always stays."""

    def __init__(self, capacity: int, weigh: Callable[[T], int] = lambda _: 1) -> None:
        self._capacity, self._weigh = capacity, weigh
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._loading: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], T]) -> T:
        """Requests for one key that arrive together wait for a single `load`."""
        with self._lock:
            turn = self._loading.setdefault(key, threading.Lock())
        try:
            with turn:
                with self._lock:
                    if key in self._entries:
                        self._entries.move_to_end(key)
                        return self._entries[key][0]
                return self.put(key, load())
        finally:
            with self._lock:
                self._loading.pop(key, None)

    def put(self, key: Hashable, value: T) -> T:
        with self._lock:
            self._entries[key] = value, self._weigh(value)
            while len(self._entries) > 1 and sum(weight for _, weight in self._entries.values()) > self._capacity:
                self._entries.popitem(last=False)
        return value
