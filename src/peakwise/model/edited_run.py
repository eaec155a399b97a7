"""How a run brings along what an analyst has done to it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from pathlib import Path

from peakwise.model.run import Run


@dataclass(frozen=True, eq=False, kw_only=True)
class EditedRun(Run):
    """A run with its manual integration and its own timed events: the JSON of `chromatography.manual.RunEdits`."""

    edits: bytes


class HoldsRun(ABC):
    """An answer that may be given wherever a run may."""

    @abstractmethod
    def as_run(self) -> Run:
        """The run as it was read, with the edits made since."""

    @abstractmethod
    def stored_edits(self) -> bytes:
        """Those edits, or nothing."""

    @abstractmethod
    def made_with(self) -> list[str]:
        """The names of the settings that shaped its peaks, and "blank" if it had one."""


def with_edits(run: Run, edits: bytes) -> Run:
    plain = {field.name: getattr(run, field.name) for field in fields(Run)}
    return EditedRun(**plain, edits=edits) if edits else Run(**plain)


def edits_file(run_file: Path) -> Path:
    """Where a project lays a run's edits beside it, so that they reach a job through a sheet or in another process."""
    return run_file.parent / f".{run_file.name}.edits"
