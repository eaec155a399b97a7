"""Tells which files in a folder are finished."""

import fnmatch
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from peakwise.formats.finding import walk
from peakwise.formats.source import members_of

_PASSING_NAMES = ("~*", "*.tmp", "*.part", "*.partial", "*.crdownload", "*.lock", "*.journal", "*.watched")
Signature = tuple[tuple[str, int, int], ...]


class Arrivals:
    """A file or run folder is finished once it has not changed for `settle_s` and nothing has it open for writing.

    Quiet is timed by our own clock, since an instrument's may be wrong and a copy keeps its original's date.
    """

    def __init__(self, folder: Path, pattern: str, settle_s: float, is_ours: Callable[[Path], bool]) -> None:
        self._folder, self._pattern, self._settle_s, self._is_ours = folder, pattern.casefold(), settle_s, is_ours
        self._since: dict[Path, tuple[Signature, float]] = {}
        self._handled: dict[Path, Signature] = {}
        self.unsettled = 0
        self.held_open: list[Path] = []

    def finished(self) -> Iterator[tuple[Path, Signature]]:
        """Look once. Each file comes once, and again only if it changes."""
        self.unsettled, self.held_open = 0, []
        for file in self._candidates(self._folder):
            now = signature(file)
            if self._handled.get(file) == now or not any(size for _, size, _ in now):
                continue
            if self._since.get(file, ((), 0))[0] != now:
                self._since[file] = now, time.monotonic()
                self.unsettled += 1
            elif time.monotonic() - self._since[file][1] < self._settle_s:
                self.unsettled += 1
            elif being_written(file):
                self.held_open.append(file)
            else:
                self._handled[file] = now
                del self._since[file]
                yield file, now

    def _candidates(self, folder: Path) -> Iterator[Path]:
        # What cannot be opened is looked at again, since a network folder may be away for a while.
        found = walk(folder, lambda _: None, self._is_passing)
        return (path for path in found if fnmatch.fnmatchcase(path.name.casefold(), self._pattern))

    def _is_passing(self, path: Path) -> bool:
        return any(fnmatch.fnmatchcase(path.name.casefold(), name) for name in _PASSING_NAMES) or self._is_ours(path)


def signature(file: Path) -> Signature:
    """The size and time of a file, or of every file in a folder; empty if it has gone."""
    try:
        states = {name: member.stat() for name, member in members_of(file).items()}
    except OSError:
        return ()
    return tuple((name, state.st_size, state.st_mtime_ns) for name, state in states.items())


def being_written(file: Path) -> bool:
    """Whether a program still has it open, as far as the system tells: Windows does, and Linux for its own."""
    members = list(members_of(file).values())
    if os.name == "nt":
        return any(_is_shared(member) for member in members)
    return not _open_for_writing().isdisjoint(member.resolve() for member in members)


def _is_shared(file: Path) -> bool:
    """Windows refuses to rename a file that is open, even to its own name."""
    sharing_violation = 32
    try:
        file.rename(file)
    except OSError as error:
        return getattr(error, "winerror", None) == sharing_violation
    return False


def _open_for_writing() -> set[Path]:
    found = set()
    for handles in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):
            for link in handles.iterdir():
                with suppress(OSError):
                    if link.lstat().st_mode & 0o200:
                        found.add(link.readlink())
    return found
