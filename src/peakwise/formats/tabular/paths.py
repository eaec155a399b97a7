"""File names as they are typed into sheets."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from peakwise.formats.tabular.cells import tidy

Resolver = Callable[[str, Path], Path]
_resolver: ContextVar[Resolver | None] = ContextVar("resolver", default=None)


@contextmanager
def resolving_paths(resolver: Resolver) -> Iterator[None]:
    """Let `resolver` say what a name in a sheet means, in place of the file system, as a project does."""
    token = _resolver.set(resolver)
    try:
        yield
    finally:
        _resolver.reset(token)


def locate(text: str, folder: Path) -> Path:
    """The file that Windows would find: either slash, any letter case.

    A full path from another computer is tried beside the sheet, so that a copied folder still works.
    """
    text = text.strip('"')  # as Explorer's "Copy as path" gives it
    if resolver := _resolver.get():
        return resolver(text, folder)
    written = folder / text.replace("\\", "/")
    if os.path.exists(written):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return written
    typed = PureWindowsPath(text)
    tails = [typed.parts[start:] for start in range(1, len(typed.parts))] if typed.drive else []
    for start, parts in [(Path(), written.parts), *((folder, tail) for tail in tails)]:
        if found := _ignoring_case(start, parts):
            return found
    return written


def _ignoring_case(path: Path, parts: tuple[str, ...]) -> Path | None:
    try:
        for part in parts:
            exact = path / part
            fits = [exact] if exact.exists() else [p for p in path.iterdir() if _folded(p.name) == _folded(part)]
            if len(fits) != 1:
                return None
            path = fits[0]
    except (OSError, ValueError):
        return None
    return path


def _folded(name: str) -> str:
    return tidy(name).casefold()
