"""Lets long work tell whoever is watching how far it is, and lets the watcher cancel it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[int, int, str], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Cancelled(BaseException):
    """Raised by a listener to stop the work. Not an Exception, so that no per-file handler swallows it."""


def advance(done: int, total: int, label: str = "") -> None:
    """Report that `done` of `total` steps are finished; a total of 0 means unknown. May raise Cancelled."""
    if listener := _listener.get():
        listener(done, total, label)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the enclosed work to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
