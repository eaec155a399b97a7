"""Where a sequence's runs and results go. Nothing from an earlier sequence is ever overwritten."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.export import write_csv
from peakwise.instrument.recording import next_number, recover
from peakwise.jobs.result import Result
from peakwise.model.table import Cell

RUNS = "runs"


class Folder:
    """The runs have a subfolder of their own, so that `watch` meets nothing else there."""

    def __init__(self, path: Path) -> None:
        self.path, self.runs = path, path / RUNS

    def create(self) -> None:
        try:
            self.runs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"the folder cannot be made: {error.strerror}", self.path) from error

    def recover(self) -> list[str]:
        return recover(self.runs)

    def first_number(self) -> int:
        return next_number(file.name for file in self.runs.iterdir())

    def keep_run(self, file: Path) -> str:
        """The name by which results know the run."""
        return f"{RUNS}/{file.name}"

    def keep_sheet(self, name: str, rows: Sequence[Mapping[str, Cell]]) -> None:
        """A sheet from which `calibrate` or `assay` makes the same result again."""
        beside = [{**row, "file": f"../{row['file']}"} for row in rows]
        write_csv(self._results / f"{name}.csv", list(rows[0]), [list(row.values()) for row in beside])

    def keep(self, name: str, result: Result) -> None:
        result.save(self._results / name)

    @cached_property
    def _results(self) -> Path:
        names = itertools.chain(["results"], (f"results_{number}" for number in itertools.count(2)))
        return next(folder for name in names if not (folder := self.path / name).exists())
