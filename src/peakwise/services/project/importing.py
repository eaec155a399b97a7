"""Brings files and folders into a project."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from peakwise import progress
from peakwise.errors import InputError
from peakwise.formats.finding import is_run_folder
from peakwise.formats.source import PathLike
from peakwise.jobs.inputs import RUN_FOLDER_SUFFIXES
from peakwise.services.project.recognising import recognise
from peakwise.store.item import Item, Kind, usable_name
from peakwise.store.store import Store

_EXPORT_SUFFIXES = (".arw", ".cdf", ".csv", ".dx", ".gz", ".mgf", ".msp", ".mzml", ".mzxml", ".xlsx")


def import_file(
    store: Store,
    file: Path,
    path: str,
    kind: Kind | None = None,
    details: Mapping[str, str] | None = None,
    author: str = "",
) -> Item:
    """Add one file, or one vendor's run folder, at `path`."""
    kind, summary = recognise(file, kind)
    known = {"sample": summary["sample"]} if summary.get("sample") else {}
    return store.add(kind, path, store.put(file), known | dict(details or {}), summary, author)


def import_all(
    store: Store,
    files: Iterable[PathLike],
    folder: str = "",
    kind: Kind | None = None,
    details: Mapping[str, str] | None = None,
    author: str = "",
) -> tuple[list[Item], list[str]]:
    """Add files and the contents of folders. Gives the items, and a message for each file that was refused."""
    found = [each for file in files for each in _walk(Path(file), folder, store.database.folder)]
    added, failures = [], []
    for done, (file, path) in enumerate(found):
        progress.advance(done, len(found), path)
        try:
            added.append(import_file(store, file, path, kind, details, author))
        except InputError as error:
            failures.append(str(error.in_file(file)))
    return added, failures


def _is_one_run(folder: Path) -> bool:
    """A folder of exports is not a vendor's run folder just because one raw signal file lies among them."""
    if not is_run_folder(folder):
        return False
    exports = (member for member in folder.iterdir() if member.suffix.lower() in _EXPORT_SUFFIXES)
    return folder.suffix.lower() in RUN_FOLDER_SUFFIXES or not any(exports)


def _walk(file: Path, folder: str, own_folder: Path | None) -> Iterator[tuple[Path, str]]:
    path = f"{folder}/" * bool(folder) + usable_name(file.name if file.name not in ("", "..") else file.resolve().name)
    if not file.is_dir() or _is_one_run(file):
        yield file, path
        return
    if own_folder and file.samefile(own_folder):
        return
    for member in sorted(file.iterdir()):
        if not member.name.startswith((".", "~$")) and not (member.is_symlink() and member.is_dir()):
            yield from _walk(member, path, own_folder)
