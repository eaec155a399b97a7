"""Keeps a library of retentions and UV spectra."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from peakwise.chromatography.identification.library import Library
from peakwise.chromatography.identification.settings import LibraryAddSettings, LibraryListSettings
from peakwise.errors import InputError
from peakwise.formats.atomic import sole_editor
from peakwise.formats.reading import naming
from peakwise.formats.stored import write_stored
from peakwise.jobs.inputs import RunSource, SheetSource, StoredSource, load_run, load_stored, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.library_sources import new_entries
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.report.views.library import changed_view, export_view, library_view


def load_library(library: StoredSource) -> Library:
    with naming(name_of(library)):
        return Library.from_stored(load_stored(library, Library.kind, Library.version))


def library_add(
    library: StoredSource | None,
    source: RunSource | SheetSource,
    *,
    blank: RunSource | None = None,
    settings: LibraryAddSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Add a peak of a run, or the compounds of a sheet, to a library. The file is made if it does not exist.

    Given None, or the result of an earlier call, the library is kept in the result instead of a file.
    """
    chosen = resolve(LibraryAddSettings, settings, method, options)
    new = new_entries(source, chosen, None if blank is None else load_run(blank, "chromatogram"))
    with _in_turn(library):
        existing = None if isinstance(library, str | os.PathLike) and not Path(library).exists() else library
        before = Library(entries=()) if existing is None else load_library(existing)
        with naming(name_of(library)):
            after = before.with_entries(new.entries, chosen.replace)
        findings = replace(changed_view("Added", new.entries, after), notes=new.notes)
        inputs = {"library": existing, "source": source, "standard": new.files, "blank": blank}
        return _saved(library, finish("library add", findings, chosen, inputs))


def library_remove(library: StoredSource, compounds: str | Iterable[str]) -> Result:
    """Remove entries from a library, by name."""
    names = [compounds] if isinstance(compounds, str) else list(compounds)
    gone = {name.casefold() for name in names}
    with _in_turn(library):
        before = load_library(library)
        with naming(name_of(library)):
            if not names:
                raise InputError("name at least one entry to remove")
            after = before.without(names)
        findings = changed_view("Removed", [each for each in before.entries if each.compound.casefold() in gone], after)
        return _saved(library, finish("library remove", findings, None, {"library": library}))


def library_list(
    library: StoredSource,
    *,
    settings: LibraryListSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """List a library's entries, in order of retention."""
    chosen = resolve(LibraryListSettings, settings, method, options)
    return finish("library list", library_view(load_library(library), chosen.search), chosen, {"library": library})


def library_export(library: StoredSource) -> Result:
    """Give a library as a sheet with a column per wavelength, which can be edited and added to a library again."""
    return finish("library export", export_view(load_library(library)), None, {"library": library})


def _in_turn(library: StoredSource | None) -> AbstractContextManager[None]:
    return sole_editor(library) if isinstance(library, str | os.PathLike) else nullcontext()


def _saved(library: StoredSource | None, result: Result) -> Result:
    if isinstance(library, str | os.PathLike) and result.stored:
        write_stored(library, result.stored)
    return result


_LIBRARY = Input("library", "library", "The library file.", positional=True)
JOBS = [
    Job(
        "library add",
        library_add,
        (
            _LIBRARY,
            Input("source", "run or sheet", "A run, a sheet of standards, or a sheet of spectra.", positional=True),
            Input("blank", "run", "A blank run to subtract first.", required=False),
        ),
        LibraryAddSettings,
    ),
    Job("library list", library_list, (_LIBRARY,), LibraryListSettings),
    Job(
        "library remove",
        library_remove,
        (_LIBRARY, Input("compounds", "text", "The names to remove.", many=True, positional=True)),
    ),
    Job("library export", library_export, (_LIBRARY,)),
]
