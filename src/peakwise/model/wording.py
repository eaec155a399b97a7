"""Counts and lists of names, as they are written in messages and summaries."""

from collections.abc import Iterable

MAX_NAMED = 8


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 peak" or "1,200 peaks". Give `many` for a noun that does not just take an s."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def first_few(names: Iterable[str], most: int = MAX_NAMED) -> str:
    """The first `most` names, and how many more there are."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def quoted(names: Iterable[str]) -> str:
    """As `first_few`, with each name in quotes."""
    return first_few(f'"{name}"' for name in names)
