"""Says where in a file or folder an error is, for code that saw only that part."""

from collections.abc import Iterator
from contextlib import contextmanager

from peakwise.errors import InputError


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """`place` is a record, a line, or a file within a folder or archive. The caller names the whole."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, place=", ".join(filter(None, (place, error.place)))) from None
