"""A list that is not built until something looks at it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar, overload

T = TypeVar("T")


class OnDemand(Sequence[T]):
    """Views give their figures this way, since most results are only ever written as a table."""

    def __init__(self, build: Callable[[], Iterable[T]]) -> None:
        self._build = build

    @classmethod
    def joined(cls, *parts: Iterable[T]) -> "OnDemand[T]":
        return cls(lambda: chain(*parts))

    @cached_property
    def _items(self) -> tuple[T, ...]:
        return tuple(self._build())

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...
    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        return self._items[index]

    def __reduce__(self) -> tuple[Any, ...]:
        # `build` is a closure, which cannot go to another process.
        return tuple, (self._items,)
