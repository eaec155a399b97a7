"""Where watched results go. Each keeps a result and the fact that its file was taken in one atomic step."""

from dataclasses import replace
from pathlib import Path
from typing import Protocol

from peakwise.errors import InputError
from peakwise.formats.export import export_suffix, write_findings
from peakwise.formats.journal import append_entry, journal_identity, read_entries, start_journal
from peakwise.formats.source import PathLike
from peakwise.jobs.batch.merging import merged
from peakwise.model.findings import Findings


class Destination(Protocol):
    def has(self, sha256: str) -> bool:
        """Whether a file with this content was taken before, under any name."""

    def keep(self, file: Path, name: str, sha256: str, findings: Findings) -> None: ...

    def flush(self) -> None:
        """Bring what the user opens up to date."""

    def is_ours(self, file: Path) -> bool: ...

    def close(self) -> None: ...


class TableDestination:
    """The journal beside the table is the record; the table is rewritten from it."""

    def __init__(self, table: PathLike, identity: str) -> None:
        export_suffix(table)
        self._table = Path(table)
        self._journal = Path(f"{table}.watched")
        self._open_journal(identity)
        self._taken: set[str] = set()
        self._by_name: dict[str, Findings] = {}
        for labels, findings in read_entries(self._journal):
            self._taken.add(labels["sha256"])
            self._by_name[labels["file"]] = findings
        self._stale = bool(self._by_name)

    def _open_journal(self, identity: str) -> None:
        found = journal_identity(self._journal)
        if found is None and self._table.exists():
            raise InputError("it exists and was not made by watch; choose another name", self._table)
        if found not in (None, identity):
            raise InputError("its rows come from another job, method or calibration; choose another name", self._table)
        if found is None:
            start_journal(self._journal, identity)

    def has(self, sha256: str) -> bool:
        return sha256 in self._taken

    def keep(self, file: Path, name: str, sha256: str, findings: Findings) -> None:
        findings = replace(findings, figures=())
        append_entry(self._journal, {"file": name, "sha256": sha256}, findings, durable=True)
        self._taken.add(sha256)
        self._by_name[name] = findings
        self._stale = True

    def flush(self) -> None:
        if self._stale:
            parts = list(self._by_name.values())
            made = parts[-1].provenance
            alone = [replace(p, provenance=replace(p.provenance, inputs=p.provenance.inputs[:1])) for p in parts]
            write_findings(self._table, merged(alone, replace(made, inputs=made.inputs[1:])))
            self._stale = False

    def is_ours(self, file: Path) -> bool:
        ours = (self._table, self._journal)
        return any(file.name == each.name and file.resolve() == each.resolve() for each in ours)

    def close(self) -> None:
        pass


class ProjectDestination:
    """The run goes into the project, then its result, which carries the run's hash among its details."""

    def __init__(self, location: PathLike) -> None:
        from peakwise.store.store import Store

        self._store = Store(location)

    def has(self, sha256: str) -> bool:
        return self._store.ever_held("result", sha256)

    def keep(self, file: Path, name: str, sha256: str, findings: Findings) -> None:
        from peakwise.services.project.importing import import_file
        from peakwise.services.project.running import keep_result

        run = import_file(self._store, file, name, "run")
        keep_result(self._store, findings, [run], [], {"watched": sha256})

    def flush(self) -> None:
        pass

    def is_ours(self, file: Path) -> bool:
        from peakwise.store.database import FILE_NAME

        return file.name.startswith(FILE_NAME)

    def close(self) -> None:
        self._store.close()
