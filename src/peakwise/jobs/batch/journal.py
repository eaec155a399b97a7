"""Remembers the files that a batch has finished, so that it can resume."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.journal import append_entry, journal_identity, read_entries, start_journal
from peakwise.formats.source import PathLike
from peakwise.formats.stored import to_json
from peakwise.jobs.batch.task import Outcome, Task
from peakwise.jobs.inputs import name_of, records
from peakwise.model.findings import Findings, Provenance


class Journal:
    """With no path it remembers nothing. A journal of another job, version, settings or inputs is started afresh."""

    def __init__(self, path: PathLike | None, made: Provenance) -> None:
        self._path = None if path is None else Path(path)
        described = [made.job, made.version, made.settings, [vars(each) for each in made.inputs]]
        self._identity = hashlib.sha256(to_json(described)).hexdigest()
        self._started = self._path is not None and journal_identity(self._path) == self._identity

    def finished(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Findings]]:
        """The tasks that are done already, and whose file has not changed since."""
        if not (self._path and self._started):
            return
        noted = {(labels["file"], labels["figures"]): findings for labels, findings in read_entries(self._path)}
        for task in tasks:
            findings = noted.get((name_of(task.source), task.keep_figures))
            with suppress(InputError):
                if findings and list(findings.provenance.inputs) == records({"file": task.source}):
                    yield task.number, findings

    def note(self, task: Task, outcome: Outcome) -> None:
        """Failures are not noted: they are tried again."""
        if self._path is None or not isinstance(outcome, Findings):
            return
        if not self._started:
            start_journal(self._path, self._identity)
            self._started = True
        append_entry(self._path, {"file": name_of(task.source), "figures": task.keep_figures}, outcome)
