"""Keeps a library of retentions and UV spectra."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from peakwise.chromatography.identification.curating import added, removed, searched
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
from peakwise.jobs.settings import MethodSource, refuse_unapplied, resolve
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

    Parameters
    ----------
    library : path, Result or None
        The library to add to.
    source : path, Run, Chromatogram, DataFrame or list of dicts
        A run (name its peak with `compound`), a sheet of standards, or a sheet of spectra as `library_export` gives.
        Or UV spectra with no retention: JCAMP-DX, a table with a row for each wavelength, or a folder of such files.
        A run's manual integration is used, and marked in the entry's `source`.
    blank : path or Run, optional
        A blank run to subtract first.

    Returns
    -------
    Result
        The table `entries`, with those that were added. Give it to `identify`, or `save` it. `answers[0]` is a
        `LibrarySelection`, with those `entries` and the whole `library`.
    """
    chosen = resolve(LibraryAddSettings, settings, method, options)
    if chosen.compound is None:
        refuse_unapplied(chosen, ("concentration", "rt_min"), "on a sheet; give it there as a column")
    new = new_entries(source, chosen, None if blank is None else load_run(blank, "chromatogram"))
    with _in_turn(library):
        existing = None if isinstance(library, str | os.PathLike) and not Path(library).exists() else library
        before = Library(entries=()) if existing is None else load_library(existing)
        with naming(name_of(library)):
            answer = added(before, new.entries, chosen.replace, new.notes)
        inputs = {"library": existing, "source": source, "standard": new.files, "blank": blank}
        return _saved(library, finish("library add", changed_view(answer), chosen, inputs, answer))


def library_remove(library: StoredSource, compounds: str | Iterable[str]) -> Result:
    """Remove entries from a library, by name.

    Parameters
    ----------
    library : path or Result
        The library. A file is changed in place.
    compounds : str or list of str
        The names, in either case.

    Returns
    -------
    Result
        The table `entries`, with those that were removed. `answers[0]` is a `LibrarySelection`, with those `entries`
        and the `library` that is left.
    """
    names = [compounds] if isinstance(compounds, str) else list(compounds)
    with _in_turn(library):
        before = load_library(library)
        with naming(name_of(library)):
            if not names:
                raise InputError("name at least one entry to remove")
            answer = removed(before, names)
        return _saved(library, finish("library remove", changed_view(answer), None, {"library": library}, answer))


def library_list(
    library: StoredSource,
    *,
    settings: LibraryListSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """List a library's entries, in order of retention.

    Parameters
    ----------
    library : path or Result
        The library.

    Returns
    -------
    Result
        The table `entries`. `answers[0]` is a `LibrarySelection`, whose `entries` each have a `compound`, `rt_min`,
        `wavelengths_nm` and `spectrum`.
    """
    chosen = resolve(LibraryListSettings, settings, method, options)
    answer = searched(load_library(library), chosen.search)
    return finish("library list", library_view(answer), chosen, {"library": library}, answer)


def library_export(library: StoredSource) -> Result:
    """Give a library as a sheet with a column per wavelength, which can be edited and added to a library again.

    Parameters
    ----------
    library : path or Result
        The library.

    Returns
    -------
    Result
        The table `entries`, with their spectra. `answers[0]` is a `LibrarySelection` of them all.
    """
    answer = searched(load_library(library))
    return finish("library export", export_view(answer), None, {"library": library}, answer)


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
            Input("source", "run or sheet", "A run, a sheet of standards, or UV spectra.", positional=True),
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
