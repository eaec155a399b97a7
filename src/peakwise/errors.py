"""The errors a user can cause and mend. Anything else that escapes is a bug."""

import importlib
import os
import sys
from types import ModuleType

_MAX_WINDOWS_PATH = 247  # of a folder; a file's path may have 259 characters


class PeakwiseError(Exception):
    """A fault whose message is fit to show to a user as it is."""


class InputError(PeakwiseError):
    """Input that cannot be used. The message names the file, the place in it and the cause."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place
        super().__init__(cause, self.file, place)

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}{_long_path_hint(self.file)}" if where else self.cause

    def in_file(self, file: object) -> "InputError":
        """The same error with the file named, for code that saw only the data."""
        return self if self.file else InputError(self.cause, file, self.place)


class NotFoundError(InputError):
    """A project has no such item."""


class ConflictError(PeakwiseError):
    """A project's item was changed by someone else since it was read. Nothing was overwritten."""


class SettingError(PeakwiseError):
    """A setting that is unknown, out of range or at odds with another."""


class MissingExtraError(PeakwiseError):
    """An optional dependency is not installed."""


def _long_path_hint(file: str | None) -> str:
    """Windows answers that a file with too long a path does not exist, though Explorer shows it."""
    if sys.platform != "win32" or not file:
        return ""
    length = len(os.path.abspath(file))  # noqa: PTH100
    if length <= _MAX_WINDOWS_PATH or os.path.exists(file):  # noqa: PTH110
        return ""
    return f" (its path has {length} characters: use a shorter one, or have long paths enabled in Windows)"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra. In the Peakwise folder, run: python -m pip install ".[{extra}]"'
        ) from error
