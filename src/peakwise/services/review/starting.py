"""Starts a review from some runs, and from any sheets and method that came with them."""

import itertools
import posixpath
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from peakwise import progress
from peakwise.chromatography.assay.drafting import draft_compounds, draft_sequence
from peakwise.chromatography.assay.settings import AssaySettings
from peakwise.chromatography.records import details_of
from peakwise.chromatography.settings import PeakSettings
from peakwise.errors import InputError
from peakwise.formats.tabular.headings import key_of
from peakwise.jobs.assay import read_plan
from peakwise.jobs.compounds import COLUMNS, SHARED_COLUMNS, read_compounds
from peakwise.model import Run
from peakwise.services.project.batches import inside
from peakwise.services.project.naming import RunNames
from peakwise.services.project.run_edits import ProjectEdits, edits_staged
from peakwise.services.project.staging import staged
from peakwise.services.review.planning import compound_row, even, exclusions_text, injection_row, reasons_in, texts
from peakwise.services.review.state import (
    COMPOUND_COLUMNS,
    Review,
    Row,
    is_review,
    list_reviews,
    open_review,
    put_method,
    put_sheet,
    rows_of,
    settings_of,
    title_of,
)
from peakwise.services.review.steps import save_step, written_sequence
from peakwise.services.review.working import Desk
from peakwise.store.item import Item
from peakwise.store.store import Store

SAME_LENGTH_SHARE = 0.1
_STANDARDS = re.compile(r"standard|calib|std", re.IGNORECASE)
_OF_STANDARDS = (
    "file",
    "compound",
    "concentration",
    "unit",
    "rt_min",
    "dilution",
    "volume_ul",
    "excluded",
    *SHARED_COLUMNS,
)
_OF_ONE_DAY = ("customer", "analyst")


def start_review(
    desk: Desk,
    items: Sequence[Item],
    settings: Mapping[str, Any] | None = None,
    blank: Item | None = None,
    author: str = "",
) -> Item:
    """Give the new sheet of injections, or that of a review which has these runs, and any `settings` that are given.

    Nothing is stored of a review that cannot be worked out.
    """
    store = desk.store
    if own := next(filter(is_review, items), None):
        return own
    runs = [item for item in items if item.kind == "run"]
    sheets = {purpose: item for item in items if item.kind == "sheet" and (purpose := _purpose(item))}
    if not runs and not sheets.keys() & {"sequence", "standards"}:
        raise InputError("a sequence needs at least one run")
    method = next((item for item in items if item.kind == "method"), None)
    given = settings_of(store, method) if method else {}
    given |= {name: value for name, value in (settings or {}).items() if name in AssaySettings.model_fields}
    chosen = AssaySettings(**given)
    draft = replace(
        _drafted(store, runs, sheets, chosen, desk.read),
        settings=chosen.model_dump(mode="json", exclude_defaults=True),
        blank=blank,
    )
    if there := _existing(store, draft, exactly=settings is not None):
        return there
    earlier = None if method or settings is not None or sheets else _like(store, draft)
    after, words = adopted(draft, earlier) if earlier else (draft, "")
    if not (tried := desk.work(after)).assay.injections:
        tried.answer(0)  # this raises the reason
    ProjectEdits(store).take_over(draft.runs, author)
    review = _stored(store, draft, author)
    if not earlier:
        return review.sheet
    return save_step(store, review, adopted(review, earlier)[0], words, author)  # a step, so that it can be undone


def _existing(store: Store, draft: Review, exactly: bool) -> Item | None:
    """Peaks are edited on the trace that a result has, so with `exactly` the integration must be the same too."""

    def integration(review: Review) -> object:
        return AssaySettings(**review.settings).model_dump(
            include=set(PeakSettings.model_fields)
        ), review.blank and review.blank.id

    for sheet in list_reviews(store):
        if set(sheet.summary["review"]["runs"]) == {run.id for run in draft.runs} and (
            not exactly or integration(open_review(store, sheet)) == integration(draft)
        ):
            return sheet
    return None


def adopted(review: Review, earlier: Review) -> tuple[Review, str]:
    """A copy, so that what is changed today leaves the earlier sequence as it was reported."""
    namesakes = {run.name: row for run, row in zip(earlier.runs, earlier.rows, strict=True)}
    rows, copied = [], 0
    for run, row in zip(review.runs, review.rows, strict=True):
        own = {name: text for name, text in row.items() if name not in review.names or name in earlier.names}
        kept = {name: why for name, why in reasons_in(row, review.names).items() if name in earlier.names}
        old = namesakes.get(run.name, {})
        levels = {name: old[name] for name in earlier.names if old.get(name) and not own.get(name)}
        copied += bool(levels)
        rows.append(
            {
                **own,
                **levels,
                **({"type": old["type"]} if levels else {}),
                "excluded": exclusions_text(kept),
                "reviewed": "",
            }
        )
    settings = {name: value for name, value in earlier.settings.items() if name not in _OF_ONE_DAY}
    settings["events"] = [each for each in settings.get("events", ()) if not each.get("file")]
    blank = next((run for run in review.runs if earlier.blank and run.name == earlier.blank.name), None)
    source = title_of(earlier.sheet)
    note = f'The method and compounds are those of "{source}".'
    note += " So are the levels of files with the same names: check them." * bool(copied)
    note += " A blank was subtracted there, and is not here." * bool(earlier.blank and not blank)
    after = replace(review, rows=rows, compounds=earlier.compounds, settings=settings, blank=blank, note=note)
    return replace(after, levels={} if after.compounds else after.levels), f'took the method of "{source}"'


def _like(store: Store, review: Review) -> Review | None:
    """The newest review with compounds whose runs have the format, channels and length of these."""
    own = review.runs[0].summary
    for sheet in list_reviews(store):
        theirs = store.get(sheet.summary["review"]["runs"][0]).summary
        alike = all(own.get(name) == theirs.get(name) for name in ("format", "channels"))
        lengths = [each.get("end_min") or 0 for each in (own, theirs)]
        if alike and min(lengths) >= (1 - SAME_LENGTH_SHARE) * max(lengths):
            try:
                if (earlier := open_review(store, sheet)).compounds:
                    return earlier
            except InputError:
                continue
    return None


def _purpose(sheet: Item) -> str:
    """A table of known answers has the columns of a sheet of standards, but no unit or time, and another name."""
    columns = {key_of(name) for name in sheet.summary.get("columns", ())}

    def has(*names: str) -> bool:
        return all(any(column.startswith(key_of(name)) for column in columns) for name in names)

    if has("file", "compound", "concentration"):
        return "standards" if has("unit") or has("rt") or _STANDARDS.search(sheet.name) else ""
    return "sequence" if has("file", "type") else "compounds" if has("compound") and not has("file") else ""


def _drafted(
    store: Store, runs: list[Item], sheets: Mapping[str, Item], settings: AssaySettings, read: Callable[[Item], Run]
) -> Review:
    """Its three items are yet to be stored; a run stands in for them."""
    levels: dict[str, str] = {}
    if "sequence" in sheets:
        rows, runs, compounds = _as_written(store, sheets, settings)
    else:
        stated = rows_of(store, sheets["standards"], _OF_STANDARDS) if "standards" in sheets else ()
        standards = [RunNames(store).item(row.get("file", ""), sheets["standards"].path) for row in stated]
        rows, runs, levels = _guessed(list({run.id: run for run in (*runs, *standards)}.values()), read)
        compounds = list(rows_of(store, sheets["compounds"], ("compound", *COLUMNS))) if "compounds" in sheets else []
        if stated:
            rows, compounds = _with_standards(rows, runs, standards, stated, compounds)
        compounds = compounds or [texts(row) for row in draft_compounds(_telling(rows, runs, read))]
        compounds = [compound_row(each) for each in read_compounds(even(compounds))[0]] if compounds else []
    levels = {} if compounds else levels
    note = "The levels are read from the injections' names: check them." * bool(levels)
    return Review(runs[0], runs[0], runs[0], rows, compounds, {}, runs, None, levels, note)


def _telling(rows: Sequence[Row], runs: Sequence[Item], read: Callable[[Item], Run]) -> Run:
    """The run that is likeliest to show every compound: the last standard, or else the last that is no blank."""
    rank = {"standard": 2, "blank": 0}
    return read(runs[max(range(len(runs)), key=lambda at: (rank.get(rows[at]["type"], 1), at))])


def _as_written(
    store: Store, sheets: Mapping[str, Item], settings: AssaySettings
) -> tuple[list[Row], list[Item], list[Row]]:
    """The sheets as `assay` reads them, in the plain form that a review writes."""
    with staged(store) as stage, edits_staged(stage):
        compounds = stage.file(sheets["compounds"]) if "compounds" in sheets else None
        plan = read_plan(stage.file(sheets["sequence"]), compounds, settings, draft=True)
    names = RunNames(store)
    runs = [names.item(each.file, sheets["sequence"].path) for each in plan.injections]
    return [injection_row(each) for each in plan.injections], runs, [compound_row(each) for each in plan.compounds]


def _guessed(runs: list[Item], read: Callable[[Item], Run]) -> tuple[list[Row], list[Item], dict[str, str]]:
    """The rows and their runs in order of injection, and the levels that their names give."""
    details = []
    for done, run in enumerate(runs):
        progress.advance(done, len(runs), f"Reading {run.name}")
        details.append(replace(details_of(read(run)), name=run.path))
    drafts, by_path = [texts(row) for row in draft_sequence(details)], {run.path: run for run in runs}
    ordered = [by_path[row["file"]] for row in drafts]
    levels = {str(by_path[row["file"]].id): f"{row['level']} {row['unit']}" for row in drafts if row["level"]}
    return [{name: row[name] for name in ("file", "type", "sample")} for row in drafts], ordered, levels


def _with_standards(
    rows: list[Row], runs: list[Item], standards: list[Item], stated: Sequence[Row], compounds: list[Row]
) -> tuple[list[Row], list[Row]]:
    """The sheet that `calibrate` takes has a row for each compound in each standard."""
    by_run = {run.id: dict(row) for run, row in zip(runs, rows, strict=True)}
    for cells in by_run.values():
        cells["type"] = "sample" if cells["type"] == "standard" else cells["type"]
    known = {row["compound"]: row for row in compounds}
    for run, row in zip(standards, stated, strict=True):
        if "concentration" not in row:
            raise InputError('head the standards\' column "concentration", and add a column "unit"')
        name, cells = row["compound"], by_run[run.id]
        cells |= {"type": "standard", name: row["concentration"]}
        cells |= {column: row[column] for column in ("dilution", "volume_ul") if row.get(column)}
        cells["excluded"] = exclusions_text(reasons_in(cells, list(known)) | {name: row.get("excluded", "")})
        own = {column: row.get(column, "") for column in ("compound", "rt_min", "unit", *SHARED_COLUMNS)}
        first = known.setdefault(name, own)
        if own["unit"] and first.get("unit", "") not in ("", own["unit"]):
            raise InputError(f"the standards give {name} in both {first['unit']} and {own['unit']}")
        known[name] = {**first, "unit": first.get("unit") or own["unit"]}
    return list(by_run.values()), list(known.values())


def _stored(store: Store, draft: Review, author: str) -> Review:
    """Beside the runs. The sheet of injections comes last, so that a review is never there in part."""
    folder = posixpath.commonpath([run.folder for run in draft.runs])
    ends = ("compounds.csv", "method.toml", "sequence.csv")
    stems = ((posixpath.basename(folder) or "review") + f" {number}" * (number > 1) for number in itertools.count(1))
    paths = ([inside(folder, f"{stem} {end}") for end in ends] for stem in stems)
    free = next(each for each in paths if not any(map(store.find, each)))
    content, summary = put_sheet(store, draft.compounds, COMPOUND_COLUMNS)
    compounds = store.add("sheet", free[0], content, summary=summary, author=author)
    content, summary = put_method(store, draft.settings)
    method = store.add("method", free[1], content, summary=summary, author=author)
    content, summary = written_sequence(store, replace(draft, compound_sheet=compounds, method=method), folder)
    return open_review(store, store.add("sheet", free[2], content, summary=summary, author=author))
