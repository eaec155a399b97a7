"""The errors a user can cause and mend. Anything else that escapes is a bug."""

import importlib
from types import ModuleType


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
        return f"{where}: {self.cause}" if where else self.cause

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


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra. In the Peakwise folder, run: python -m pip install ".[{extra}]"'
        ) from error
