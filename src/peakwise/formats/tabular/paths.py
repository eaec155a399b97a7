"""File names as they are typed into sheets."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from peakwise.formats.tabular.cells import tidy

Resolver = Callable[[str, Path], Path]
Finder = Callable[[str, Path], Path | None]
_resolvers: ContextVar[tuple[Resolver, Finder] | None] = ContextVar("resolvers", default=None)


@contextmanager
def resolving_paths(locating: Resolver, knowing: Finder = lambda *_: None) -> Iterator[None]:
    """Let these stand in for `locate` and `known_file`, in place of the file system, as a project does."""
    token = _resolvers.set((locating, knowing))
    try:
        yield
    finally:
        _resolvers.reset(token)


def locate(text: str, sheet: Path) -> Path:
    """The file that Windows would find from the folder of `sheet`: either slash, any letter case. It may not exist.

    A full path from another computer is tried beside the sheet, so that a copied folder still works.
    """
    text = text.strip('"')  # as Explorer's "Copy as path" gives it
    if resolvers := _resolvers.get():
        return resolvers[0](text, sheet)
    written = sheet.parent / text.replace("\\", "/")
    if os.path.exists(written):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return written
    typed = PureWindowsPath(text)
    tails = [typed.parts[start:] for start in range(1, len(typed.parts))] if is_foreign(text) else []
    for start, parts in [(Path(), written.parts), *((sheet.parent, tail) for tail in tails)]:
        if found := _ignoring_case(start, parts):
            return found
    return written


def known_file(text: str, sheet: Path) -> Path | None:
    """The run that the name certainly means, if there is one. Unlike `locate`, it fetches and refuses nothing."""
    if resolvers := _resolvers.get():
        return resolvers[1](text.strip('"'), sheet)
    path = locate(text, sheet)
    return path if os.path.isfile(path) or (os.path.isdir(path) and path.suffix) else None  # noqa: PTH112, PTH113


def is_foreign(text: str) -> bool:
    """Whether it is a full path, whose first folders may be another computer's."""
    return bool(PureWindowsPath(text.strip('"')).anchor)


def name_parts(text: str) -> tuple[str, ...]:
    """A path's folders and name, as they are compared."""
    return tuple(part for part in PureWindowsPath(_folded(text.strip('"'))).parts if part != "..")


def stems(name: str) -> list[str]:
    """What a file may be called: its name, that without the suffix of its packing, and that without any suffix."""
    unpacked = name.removesuffix(".gz").removesuffix(".zip")
    return list(dict.fromkeys([name, unpacked, PureWindowsPath(unpacked).stem]))


def agreement(written: tuple[str, ...], path: tuple[str, ...]) -> int:
    """Over how many parts a written name agrees with the end of a path."""
    if not written or not path or written[-1] not in stems(path[-1]):
        return 0
    pairs = list(zip(written[-2::-1], path[-2::-1], strict=False))
    return 1 + next((count for count, (one, other) in enumerate(pairs) if one != other), len(pairs))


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
