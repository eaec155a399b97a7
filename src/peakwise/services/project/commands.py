"""`peakwise project`: each subcommand opens a project and calls one of its methods."""

from collections.abc import Sequence
from dataclasses import replace

from peakwise.errors import SettingError
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.services.project.api import Project
from peakwise.store.item import KINDS


def add(
    project: str, files: Sequence[str], folder: str = "", kind: str | None = None, detail: Sequence[str] = ()
) -> Result:
    """Add files or whole folders to a project, which is made if it does not exist."""
    details = _details(detail)
    with Project(project) as opened:
        return opened.add(files, folder=folder, kind=kind, details=details)


def list_items(project: str, kind: str | None = None, search: str = "") -> Result:
    """List what a project holds."""
    with Project(project, create=False) as opened:
        return opened.items(kind=kind, search=search)


def update(project: str, items: Sequence[str] = ()) -> Result:
    """Make again whatever is out of date, in order and with the same settings, as new revisions."""
    with Project(project, create=False) as opened:
        return opened.update(_references(items) if items else None)


def dependents(project: str, items: Sequence[str]) -> Result:
    """List the results, calibrations and models that were made from these items."""
    with Project(project, create=False) as opened:
        return opened.dependents(_references(items))


def remove(project: str, items: Sequence[str]) -> Result:
    """Remove items, and say what depends on them. Their content and history stay in the project."""
    with Project(project, create=False) as opened:
        return opened.remove(_references(items))


def set_details(project: str, items: Sequence[str], detail: Sequence[str]) -> Result:
    """Set details of items, such as the group of runs."""
    details = _details(detail)
    with Project(project, create=False) as opened:
        return opened.set_details(_references(items), details)


def history(project: str) -> Result:
    """List every change made to a project."""
    with Project(project, create=False) as opened:
        return opened.history()


def export(project: str, folder: str, kind: str | None = None, search: str = "") -> Result:
    """Write a project's originals, results and history to a new folder."""
    with Project(project, create=False) as opened:
        return opened.export(folder, kind=kind, search=search)


def verify(project: str) -> Result:
    """Check every stored byte against its hash, and that the history is unaltered."""
    with Project(project, create=False) as opened:
        return opened.verify()


def _details(texts: Sequence[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise SettingError(f'write --detail as NAME=VALUE, such as group=control, not "{text}"')
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts)}


def _references(texts: Sequence[str]) -> list[int | str]:
    return [int(text) if text.isdecimal() else text for text in texts]


_ITEMS = Input("items", "text", "Items, by id or by path in the project.", many=True, positional=True)
_DETAILS = Input("detail", "text", "NAME=VALUE, such as group=control; NAME= takes it away.", many=True)
_PROJECT = Input("project", "text", "The project's folder, or a postgresql:// URL.", positional=True)
_FILTERS = (
    Input("kind", "text", f"Only this kind of item: {', '.join(KINDS)}.", required=False),
    Input("search", "text", "Only items whose path or details hold these words.", required=False),
)
_ADDED = (
    Input("files", "run or sheet", "Files, run folders, or folders of them.", many=True, positional=True),
    Input("folder", "text", "Put them in this folder of the project.", required=False),
    Input("kind", "text", f"Take them as this kind, instead of recognising it: {', '.join(KINDS)}.", required=False),
    Input("detail", "text", "NAME=VALUE to keep with them, such as group=control.", many=True, required=False),
)
JOBS = [
    Job("project add", add, (_PROJECT, *_ADDED)),
    Job("project list", list_items, (_PROJECT, *_FILTERS)),
    Job("project update", update, (_PROJECT, replace(_ITEMS, help="Only these, by id or path.", required=False))),
    Job("project dependents", dependents, (_PROJECT, _ITEMS)),
    Job("project remove", remove, (_PROJECT, _ITEMS)),
    Job("project set", set_details, (_PROJECT, _ITEMS, _DETAILS)),
    Job("project history", history, (_PROJECT,)),
    Job("project export", export, (_PROJECT, Input("folder", "output", "A new folder.", positional=True), *_FILTERS)),
    Job("project verify", verify, (_PROJECT,)),
]
