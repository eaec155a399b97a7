"""A project, from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from peakwise.errors import InputError, SettingError
from peakwise.formats.source import PathLike
from peakwise.jobs.result import Result, finish
from peakwise.model.findings import Findings
from peakwise.model.wording import counted, first_few
from peakwise.report.views.project import history_table, items_table, problems_table
from peakwise.services.project.exporting import export_project
from peakwise.services.project.freshness import Freshness, dependents, out_of_date, with_warning
from peakwise.services.project.importing import import_drop
from peakwise.services.project.recalling import result_with_answers
from peakwise.services.project.running import Reference, item_of, job_called, run_job
from peakwise.services.project.updating import update
from peakwise.store.item import KINDS, Item
from peakwise.store.store import Store
from peakwise.store.verify import find_problems


class Project:
    """Runs, sheets, methods, libraries, calibrations, models and results, with a record of every change.

    `location` is a folder, or a PostgreSQL URL. An item is named by its id or by its path in the project.
    """

    def __init__(self, location: PathLike, *, create: bool = True) -> None:
        self._store = Store(location, create)

    def add(
        self,
        files: PathLike | Iterable[PathLike],
        *,
        folder: str = "",
        kind: str | None = None,
        details: Mapping[str, str] | None = None,
    ) -> Result:
        """Add files, or whole folders, under `folder`. `details` are facts to keep with them, such as the group."""
        listed = [files] if isinstance(files, str | os.PathLike) else list(files)
        facts = {str(name): str(value) for name, value in (details or {}).items()}
        added = import_drop(self._store, listed, folder, _checked_kind(kind), facts)
        if not added.items:
            raise InputError("\n".join(added.failures) or "there are no files to add")
        return Result.of(self._listing("add", added.items, "Added {} to {}.", added.failures), notes=added.notes)

    def items(self, *, kind: str | None = None, search: str = "") -> Result:
        """List the items, or those of one kind whose path or details hold every word of `search`.

        The column "out_of_date" says why a result, calibration or model no longer follows from its inputs.
        """
        return self._listing("list", self._store.items(_checked_kind(kind), search), "{} in {}.")

    def run(self, job: str, *, method: Reference | None = None, **arguments: Any) -> Result:
        """Run a job with items as its inputs and any settings as keywords, and keep the result."""
        names = {each.name for each in job_called(job).inputs}
        inputs = {name: value for name, value in arguments.items() if name in names}
        options = {name: value for name, value in arguments.items() if name not in names}
        for name, value in inputs.items():
            given = value if isinstance(value, list | tuple) else [value]
            if not all(isinstance(each, Reference | os.PathLike | None) for each in given):
                raise SettingError(f'"{name}" must name items of the project; save the data to a file and add that')
        return result_with_answers(self._store, run_job(self._store, job, inputs, options, method))

    def result(self, item: Reference) -> Result:
        """A stored result, with its manual edits. If it is out of date, its first note says why.

        Its `answers` are worked out again when first looked at, and raise InputError if the numbers then differ.
        """
        stored = item_of(self._store, item)
        return with_warning(result_with_answers(self._store, stored), Freshness(self._store).reasons(stored))

    def update(self, items: Reference | Iterable[Reference] | None = None) -> Result:
        """Bring results, calibrations or models up to date, or by default all, each as its next revision.

        What they rest on is updated first, and what rests on that afterwards. Gives the results that were made again;
        those that could not be are among the `failures`.
        """
        updated, failures = update(self._store, None if items is None else self._items(items))
        return self._listing("update", updated, "Updated {} in {}.", failures)

    def dependents(self, items: Reference | Iterable[Reference]) -> Result:
        """List the results, calibrations and models that were made from these items, directly or through others."""
        return self._listing("dependents", dependents(self._store, self._items(items)), "{} in {} would be affected.")

    def remove(self, items: Reference | Iterable[Reference]) -> Result:
        """Hide items; their content and history stay. The table "dependents" lists what is now out of date."""
        store = self._store
        given = {item.id: item for item in self._items(items) if not item.removed}.values()
        removed = [store.update(item.id, item.revision, "removed", removed=True) for item in given]
        listing, affected = self._listing("remove", removed, "Removed {} from {}."), dependents(store, removed)
        table = items_table(affected, out_of_date(store, affected), "dependents")
        notes = [f"These depend on what was removed: {first_few(item.path for item in affected)}."] * bool(affected)
        return Result.of(listing, tables=[*listing.tables, table], notes=notes)

    def set_details(self, items: Reference | Iterable[Reference], details: Mapping[str, str]) -> Result:
        """Set details of items, such as {"group": "control"}. An empty value takes the detail away."""
        changed = []
        for item in {item.id: item for item in self._items(items)}.values():
            merged = {**item.details, **{str(name): str(value).strip() for name, value in details.items()}}
            kept = {name: value for name, value in merged.items() if value}
            changed.append(self._store.update(item.id, item.revision, "details changed", details=kept))
        return self._listing("set", changed, "Changed {} in {}.")

    def history(self) -> Result:
        """Every change, oldest first."""
        return finish("project history", Findings("History", [history_table(self._store.history())]), None, {})

    def export(self, folder: PathLike, *, kind: str | None = None, search: str = "") -> Result:
        """Write the originals byte for byte, the results and the history to a new folder."""
        items = export_project(self._store, Path(folder), _checked_kind(kind), search)
        return self._listing("export", items, "Exported {} from {}.")

    def verify(self) -> Result:
        """Check every stored byte against its hash, and the history's chain. Each fault is among the `failures`."""
        problems = find_problems(self._store)
        verdict = f"{self._store.name} is " + ("damaged." if problems else "sound: every hash and its history agree.")
        findings = Findings("Verification", [problems_table(problems)], summary=[verdict], failures=problems)
        return finish("project verify", findings, None, {})

    def close(self) -> None:
        """Let go of the database."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Project({self._store.name!r})"

    def _items(self, references: Reference | Iterable[Reference]) -> list[Item]:
        listed = [references] if isinstance(references, Item | int | str) else references
        return [item_of(self._store, each) for each in listed]

    def _listing(self, action: str, items: Sequence[Item], sentence: str, failures: Sequence[str] = ()) -> Result:
        stale = out_of_date(self._store, items)
        summary = [sentence.format(counted(len(items), "item"), self._store.name)]
        summary += [f"{counted(len(stale), 'is', 'are')} out of date."] * bool(stale)
        findings = Findings("Project", [items_table(items, stale)], summary=summary, failures=failures)
        return finish(f"project {action}", findings, None, {})


def _checked_kind(kind: str | None) -> Any:
    if kind is not None and kind not in KINDS:
        raise SettingError(f'there is no kind "{kind}"; choose from {", ".join(KINDS)}')
    return kind
