"""Lets the groups set on a project's runs stand in for a sample sheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.feature_table import name_from_file
from peakwise.store.item import Item

LABELS = ("group", "subject", "batch")
_JOBS = ("table", "train", "validate")


def takes_labels(job: str, request: Mapping[str, object], files: Sequence[Item]) -> bool:
    """Whether the job was given bare runs, so that only their details can say who they are."""
    return job in _JOBS and not request.get("samples") and all(item.kind == "run" for item in files)


def labels_of(run: Item) -> dict[str, str]:
    details = {name.casefold(): value for name, value in run.details.items()}
    return {name: details[name] for name in LABELS if details.get(name)}


def sample_rows(job: str, runs: Sequence[Item], files: Sequence[Path]) -> list[dict[str, str]] | None:
    """A sample sheet for runs that lie at `files`, or None if they have no labels."""
    labels = [labels_of(run) for run in runs]
    if job != "table" and len(runs) > 1 and not any("group" in each for each in labels):
        raise InputError("none of these runs has a group; set their groups, or give a sheet as samples")
    columns = [name for name in LABELS if any(name in each for each in labels)]
    names = [name_from_file(run.name) for run in runs]
    if len({name.casefold() for name in names}) < len(names):
        names = [run.path for run in runs]
    rows = [
        {"file": str(file), "sample": name} | {column: each.get(column, "") for column in columns}
        for file, name, each in zip(files, names, labels, strict=True)
    ]
    return rows if columns else None
