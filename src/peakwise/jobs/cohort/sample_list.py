"""Works out who the samples are, and which run belongs to each."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.feature_table import (
    find_labels,
    label_names,
    name_from_file,
    read_feature_table,
    read_labels,
    sample_key,
)
from peakwise.formats.finding import PLAIN_FORMATS, PassedOver, find_runs
from peakwise.formats.lookup import identity, match_runs
from peakwise.formats.reading import naming, read_run
from peakwise.formats.sheet import Sheet, read_sheet
from peakwise.formats.source import PathLike, Source
from peakwise.formats.tabular.headings import match_columns
from peakwise.formats.text import head_text
from peakwise.jobs.inputs import RunSource, SheetSource, is_path, name_of
from peakwise.model import Chromatogram, Run, Scans, Spectrum
from peakwise.model.edited_run import HoldsRun
from peakwise.model.features import LABEL_COLUMNS, FeatureTable, Headings
from peakwise.model.wording import quoted

_NAMING_ROLES = {"sample", "file", "group"}
# A sheet that names files may have a few numbers about each person; with many, it is a table of features.
_FEW_COLUMNS, _MANY_COLUMNS = 5, 20


@dataclass(frozen=True, eq=False)
class SampleList:
    """`who` has no features. `named` is false where the samples are just called after their files."""

    who: FeatureTable
    runs: Sequence[RunSource]
    blanks: Sequence[RunSource | None]
    named: bool = True
    passed_over: Sequence[PassedOver] = ()


def sources_of(files: Any) -> list[Any]:
    """The runs or the one table that were given, as a list."""
    if files is None:
        return []
    several = isinstance(files, list | tuple) and not any(isinstance(each, dict) for each in files)
    return list(files) if several or hasattr(files, "__next__") else [files]


def is_run(source: object) -> bool:
    return isinstance(source, Run | Chromatogram | Scans | Spectrum | HoldsRun)


def is_one_file(sources: Sequence[Any]) -> bool:
    """Whether just one thing was given, which could be a sheet."""
    if not sources:
        raise InputError("no table or runs were given")
    return len(sources) == 1 and not is_run(sources[0]) and not (is_path(sources[0]) and Path(sources[0]).is_dir())


def is_raw_file(source: Any, features: Collection[str] = ()) -> bool:
    """Whether it reads as a run and is no sheet."""
    try:
        return is_path(source) and not is_sheet(source, features) and bool(read_run(source))
    except InputError:
        return False


def is_sheet(source: Any, features: Collection[str] = ()) -> bool:
    """A table of numbers could be a trace or a peak list too, so a sheet must name samples, files or `features`."""
    if not is_path(source):
        return not is_run(source)
    try:
        if not read_run(source).format.lower().startswith(PLAIN_FORMATS):
            return False
    except InputError:
        if _starts_as_sheet(source):
            return True
    try:
        sheet = read_sheet(source)
        names = {*sheet.columns, *sheet.texts(sheet.columns[0])}
        return bool(find_labels(sheet.columns).keys() & _NAMING_ROLES or names.intersection(features))
    except InputError:
        return False


def _starts_as_sheet(path: PathLike) -> bool:
    """A damaged sheet is still a sheet, and its own fault is the one to report."""
    try:
        headings = re.split(r"[,;\t]", head_text(Source(path)).partition("\n")[0])
        return len(find_labels(headings).keys() & _NAMING_ROLES) > 1
    except InputError:
        return False


def lists_runs(sheet: Sheet, headings: Headings) -> bool:
    """Whether the sheet points to runs, rather than holding the features itself."""
    # Where samples run across, the columns that `headings` names are rows.
    if not match_columns(sheet.columns, {"file": label_names()["file"]}):
        return False
    with naming(sheet.name):
        roles = find_labels(sheet.columns, headings)
    if "file" not in roles:
        return False
    first = sheet.rows[0]
    if len(sheet.columns) - len(roles) < _FEW_COLUMNS:
        return True
    found = bool(first.text(roles["file"])) and first.known_run(roles["file"]) is not None
    return found and len(read_feature_table(sheet, headings=headings).features) < _MANY_COLUMNS


def samples_of_sheet(sheet: Sheet, headings: Headings) -> SampleList:
    who, roles = read_labels(sheet, headings), find_labels(sheet.columns, headings)
    if "file" not in roles:
        raise sheet.error('it has no column "file"; add one, or give the runs and pass this sheet as samples')
    who = _accounted(who, sheet, roles.values())
    return SampleList(who, [row.run(roles["file"]) for row in sheet.rows], _blanks(sheet, roles))


def samples_of_runs(
    sources: Sequence[RunSource], samples: SheetSource, headings: Headings, blank: RunSource | None
) -> SampleList:
    """A folder stands for the runs in it. Given `samples`, only the runs that it names are taken."""
    found = find_runs(sources, besides=[each for each in (samples, blank) if is_path(each)])
    if not (runs := found.runs):
        raise InputError("no runs were given")
    if samples is None:
        who = FeatureTable(np.empty((len(runs), 0)), samples=_names(runs), notes=found.notes)
        return SampleList(who, runs, [None] * len(runs), False, found.passed_over)
    sheet = read_sheet(samples)
    who, roles = read_labels(sheet, headings), find_labels(sheet.columns, headings)
    column, places = _runs_of_rows(sheet, roles, runs)
    rows = [row for row, place in enumerate(places) if place is not None]
    taken, blanks = [runs[place] for place in places if place is not None], _blanks(sheet, roles)
    who = _accounted(who, sheet, [*roles.values(), column]).select(rows)
    if not roles.keys() & {"sample", "file"}:
        who = who.changed(samples=_names(taken))
    used = set(map(identity, [*taken, *blanks, samples, blank]))
    strays = [name_of(run) for run in runs if identity(run) not in used]
    idle = [row.place for row, place in zip(sheet.rows, places, strict=True) if place is None]
    notes = [f"These files are not in the sample sheet, and were left out: {quoted(strays)}."] * bool(strays)
    notes += [f"No run was given for these rows of the sample sheet: {quoted(idle)}."] * bool(idle)
    who = who.changed(notes=[*who.notes, *found.notes, *notes])
    return SampleList(who, taken, [blanks[row] for row in rows], passed_over=found.passed_over)


def with_labels(table: FeatureTable, sheet: Sheet, headings: Headings) -> FeatureTable:
    """A table of features, with the groups and other labels that a separate sheet gives its samples."""
    who, roles = read_labels(sheet, headings), find_labels(sheet.columns, headings)
    column, rows = _rows_of_samples(table, sheet, [roles[role] for role in ("sample", "file") if role in roles])
    # No blank can be subtracted from a table.
    who = _accounted(who, sheet, [column, *(column for role, column in roles.items() if role != "blank")])

    def taken(texts: Sequence[str], own: Sequence[str]) -> list[str]:
        return ["" if row is None else texts[row] for row in rows] if any(texts) else list(own)

    fields = [field for field in LABEL_COLUMNS.values() if field != "samples"]
    labels = {field: taken(getattr(who, field), getattr(table, field)) for field in fields}
    details = {name: taken(texts, ()) for name, texts in who.details.items() if any(texts)}
    idle = [row.text(column) or row.place for at, row in enumerate(sheet.rows) if at not in rows]
    notes = [f"The table has no sample for these rows of the sample sheet: {quoted(idle)}."] * bool(idle)
    return table.changed(**labels, details={**table.details, **details}, notes=[*table.notes, *who.notes, *notes])


def _rows_of_samples(table: FeatureTable, sheet: Sheet, first: Sequence[str]) -> tuple[str, list[int | None]]:
    """The sheet's column that names most of the table's samples, and each one's row. Exact names come first."""

    def rows_by(column: str) -> list[int | None]:
        texts = sheet.texts(column)
        exact, keys, own = set(table.samples), list(map(sample_key, texts)), Counter(map(sample_key, table.samples))
        place = {text: row for row, text in enumerate(texts)}
        loose = {key: row for row, key in enumerate(keys) if texts[row] not in exact}
        counts = Counter(keys)
        if len(place) < len(texts) - max(texts.count("") - 1, 0):
            return [None] * len(table)
        unique = {key: row for key, row in loose.items() if counts[key] == 1 == own[key]}
        return [place.get(sample, unique.get(sample_key(sample))) for sample in table.samples]

    column, rows = max(((each, rows_by(each)) for each in (*first, *sheet.columns)), key=lambda each: _count(each[1]))
    if not _count(rows):
        raise sheet.error(f"it names none of the table's samples, such as {quoted(table.samples[:3])}")
    return column, rows


def _accounted(who: FeatureTable, sheet: Sheet, used: Collection[str]) -> FeatureTable:
    return who.changed(notes=[*who.notes, *sheet.account_for([*used, "group"])])


def _blanks(sheet: Sheet, roles: dict[str, str]) -> list[RunSource | None]:
    column = roles.get("blank")
    return [row.run(column) if column and row.text(column) else None for row in sheet.rows]


def _names(runs: Sequence[RunSource]) -> list[str]:
    """The shortest kind of name that tells the runs apart. Runs in memory that have none are numbered."""
    full = [f"sample {at}" if name_of(run).startswith("<") else name_of(run) for at, run in enumerate(runs, 1)]
    short = [name_from_file(name) if is_path(run) else name for name, run in zip(full, runs, strict=True)]
    with_folder = [f"{PureWindowsPath(path).parent.name}/{name}" for path, name in zip(full, short, strict=True)]
    return next((names for names in (short, with_folder) if len(set(names)) == len(names)), full)


def _runs_of_rows(sheet: Sheet, roles: dict[str, str], runs: Sequence[RunSource]) -> tuple[str, list[int | None]]:
    """The column that names the runs, and each row's place among them. A column of files has the first say."""
    tried: dict[str, list[int | None]] = {}
    doubts = []
    if file := roles.get("file"):
        tried[file] = match_runs(sheet, file, runs)
    if not file or not (_count(tried[file]) or any(row.text(file) and row.known_run(file) for row in sheet.rows)):
        names = [roles[role] for role in ("sample", "subject") if role in roles]
        for column in [*names, *(column for column in sheet.columns if column not in roles.values())]:
            try:
                tried[column] = match_runs(sheet, column, runs)
            except InputError as doubt:
                doubts.append(doubt)
    column, places = max(tried.items(), key=lambda each: _count(each[1]), default=("", []))
    if doubts and _count(places) < min(len(sheet), len(runs)):
        raise doubts[0]
    if not _count(places):
        advice = f'check its column "{file}"' if file else 'add a column "file"'
        raise sheet.error(f'it names none of the runs, such as "{name_of(runs[0])}"; {advice}')
    return column, places


def _count(places: Sequence[int | None]) -> int:
    return sum(place is not None for place in places)
