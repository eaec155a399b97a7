"""The feature tables of MZmine, MS-DIAL, xcms and the Metabolomics Workbench, rewritten as one plain table.

That has a column for each sample. Its first rows are any labels that the tool gives them, and the rest are features.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from peakwise.errors import InputError
from peakwise.formats.tabular.cells import cell_text
from peakwise.formats.tabular.grid import Grid
from peakwise.formats.tabular.headings import key_of
from peakwise.formats.tabular.numbers import Cell, lone_number

FEATURES_DOWN = "feature (samples are columns)"
_TOP_ROWS = 8
_MZMINE_2 = re.compile(r"(.+?)(?: filtered)? Peak (area|height)", re.I)
_MZMINE_3 = re.compile(r"datafile:(.+):(area|height)")
_MSDIAL_LABELS = {"class": "group", "filetype": "type", "injectionorder": "injection order", "batchid": "batch"}
_XCMS_OWN = re.compile(
    r"(mz|rt)(med|min|max)?|npeaks|rownames|name(custom)?|featureid|variablemetadata|fold|tstat|[pq]value|anova|metlin|"
    r"mslevel|peakidx|isotopes|adduct|pcgroup|x|"
)
_WORKBENCH = "the Metabolomics Workbench"
_WORKBENCH_BLOCK = re.compile(r"(MS_METABOLITE|NMR_METABOLITE|NMR_BINNED)_DATA_START")
_UNNAMED = ("", "unknown", "null", "na")


@dataclass
class _Export:
    """`samples` and `features` give the names of the grid's columns and rows that hold the values."""

    tool: str
    header: int
    samples: Mapping[int, str]
    features: Mapping[int, str]
    labels: dict[str, list[str]] = field(default_factory=dict)


def plain_table(grid: Grid) -> tuple[Grid, list[str]] | None:
    """The plain table and a note on it, or None if no known tool wrote the grid."""
    readers: tuple[Callable[[Grid], _Export | None], ...] = (_mzmine, _msdial, _workbench, _xcms)
    grid = _with_row_names(grid)
    if (export := next(filter(None, (read(grid) for read in readers)), None)) is None:
        return None
    if not export.samples or not export.features:
        raise InputError(f"it is a table from {export.tool}, but holds no samples' areas or heights")
    last = max(export.samples)
    rows: list[list[Cell]] = [[FEATURES_DOWN, *export.samples.values()]]
    rows += [[label, *texts] for label, texts in export.labels.items()]
    numbers = [grid.numbers[export.header]] * len(rows)
    for index, name in zip(export.features, _distinct(list(export.features.values())), strict=True):
        row = grid.rows[index]
        # The Workbench leaves off a row's last empty cells, and marks the end of its table instead.
        if len(row) <= last and export.tool != _WORKBENCH:
            raise InputError("this row ends early; the file is truncated", place=grid.place(index))
        rows.append([name, *(_cell(row, column) for column in export.samples)])
        numbers.append(grid.numbers[index])
    return Grid(rows, numbers, grid.separator, grid.title), [f"The table was read as one from {export.tool}."]


def _with_row_names(grid: Grid) -> Grid:
    """R writes no heading above the names of the rows."""
    if len(grid.rows) > 1 and len(grid.rows[0]) + 1 == len(grid.rows[1]) and "npeaks" in grid.rows[0]:
        return Grid([["", *grid.rows[0]], *grid.rows[1:]], grid.numbers, grid.separator, grid.title)
    return grid


def _mzmine(grid: Grid) -> _Export | None:
    keys = _keys(grid.rows[0])
    if "rowmz" in keys or "rowid" in keys:
        pattern, names = _MZMINE_2, ("rowidentitymainid", "rowmz", "rowretentiontime", "rowid")
    elif "id" in keys or "mz" in keys:
        pattern, names = _MZMINE_3, ("preferredannotationcompoundname", "mz", "rt", "id")
    else:
        return None
    found = {at: match for at, cell in enumerate(grid.rows[0]) if (match := pattern.fullmatch(cell_text(cell)))}
    if not found:
        return None
    measure = min(match[2].lower() for match in found.values())  # areas, if it has both
    samples = {at: match[1] for at, match in found.items() if match[2].lower() == measure}
    return _Export(f"MZmine, by peak {measure}", 0, samples, _features(grid, 0, *map(keys.get, names)))


def _msdial(grid: Grid) -> _Export | None:
    header = next((at for at, row in enumerate(grid.rows[1:_TOP_ROWS], 1) if row[0] == "Alignment ID"), None)
    if header is None:
        return None
    keys, above = _keys(grid.rows[header]), grid.rows[:header]
    edge = next(at for at, cell in enumerate(above[-1]) if cell != "")
    about = {key_of(cell_text(_cell(row, edge))): row for row in above}
    samples = {
        at: cell_text(cell)
        for at, cell in enumerate(grid.rows[header])
        if at > edge and cell != "" and not any(_cell(row, at) in ("Average", "Stdev") for row in above)
    }
    labels = {
        label: [cell_text(_cell(about[key], at)) for at in samples]
        for key, label in _MSDIAL_LABELS.items()
        if key in about
    }
    mz = keys.get("averagemz", keys.get("quantmass"))
    features = _features(grid, header, keys.get("metabolitename"), mz, keys.get("averagertmin"), 0)
    return _Export("MS-DIAL", header, samples, features, labels)


def _xcms(grid: Grid) -> _Export | None:
    keys, body = _keys(grid.rows[0]), grid.rows[1:]
    if not {"npeaks", "mzmin", "rtmin"} <= keys.keys():
        return None
    others = [at for at, cell in enumerate(grid.rows[0]) if not _XCMS_OWN.fullmatch(key_of(cell_text(cell)))]
    # After the number of peaks, xcms counts the samples of each class that have one.
    most = [lone_number(cell_text(_cell(row, keys["npeaks"]))) or 0 for row in body]
    counts = keys["npeaks"] + 1
    while counts in others and all(
        (count := lone_number(cell_text(_cell(row, counts)))) is not None and count % 1 == 0 and count <= limit
        for row, limit in zip(body, most, strict=True)
    ):
        others.remove(counts)
        counts += 1
    mz, rt = (keys.get(f"{name}med", keys.get(name)) for name in ("mz", "rt"))
    samples = {at: cell_text(grid.rows[0][at]) for at in others}
    return _Export("xcms", 0, samples, _features(grid, 0, None, mz, rt, None)) if samples else None


def _workbench(grid: Grid) -> _Export | None:
    """An mwTab file, or the table alone as the site gives it. Both have a row "Factors" below the header."""
    firsts = [cell_text(row[0]) for row in grid.rows]
    header, end = 0, len(firsts)
    if firsts[0].startswith("#METABOLOMICS WORKBENCH") or _WORKBENCH_BLOCK.fullmatch(firsts[0]):
        start = next((at for at, text in enumerate(firsts) if _WORKBENCH_BLOCK.fullmatch(text)), None)
        if start is None:
            raise InputError("it is an mwTab file with no table of values; give the study's file of results")
        if (closing := firsts[start].replace("START", "END")) not in firsts[start:]:
            raise InputError(f"{closing} is missing; the file is truncated")
        header, end = start + 1, firsts.index(closing, start)
    elif firsts[1:2] != ["Factors"]:
        return None
    samples = {
        at: text
        for at, text in enumerate(map(cell_text, grid.rows[header]))
        if at and text and key_of(text) != "refmetname"
    }
    design = {cell_text(row[2]): row for row in grid.rows[:header] if row[0] == "SUBJECT_SAMPLE_FACTORS" and row[3:]}
    if has_factors := firsts[header + 1 : header + 2] == ["Factors"]:
        factors = [cell_text(_cell(grid.rows[header + 1], at)) for at in samples]
    else:
        factors = [cell_text(_cell(design.get(name, ()), 3)) for name in samples.values()]
    labels = _factor_labels(factors)
    subjects = [cell_text(_cell(design.get(name, ()), 1)).strip("-") for name in samples.values()]
    if len(set(subjects) - {""}) > 1:
        labels["subject"] = subjects
    features = {at: firsts[at] for at in range(header + 1 + has_factors, end)}
    return _Export(_WORKBENCH, header, samples, features, labels)


def _factor_labels(factors: Sequence[str]) -> dict[str, list[str]]:
    """From "Diagnosis:cancer | Sex:F": a row for each factor that varies, and their combination as the group."""
    pairs = ([pair.rpartition(":") for pair in text.split("|") if pair] for text in factors)
    split = [{name.strip(): level.strip() for name, _, level in each} for each in pairs]
    labels = {}
    for name in dict.fromkeys(name for each in split for name in each):
        levels = ["" if (level := each.get(name, "")) == "-" else level for each in split]
        if len(set(levels)) > 1:
            # A level that is a number must not pass for a measurement.
            labels[name or "group"] = [f"{name} {x}".strip() if lone_number(x) is not None else x for x in levels]
    combined = [" | ".join(filter(None, each)) for each in zip(*labels.values(), strict=True)]
    return labels if not labels or "group" in map(key_of, labels) else {"group": combined} | labels


def _features(
    grid: Grid, header: int, name: int | None, mz: int | None, rt: int | None, number: int | None
) -> dict[int, str]:
    """Each row's name, from the columns given: its identity if it has one, its m/z and its retention time."""

    def named(row: Sequence[Cell], index: int) -> str:
        identity, *place = (cell_text(_cell(row, column)) for column in (name, mz, rt))
        values = [lone_number(text) or lone_number(text.replace(",", ".")) for text in place]
        where = "_".join(form.format(v) for form, v in zip(("mz{:.4f}", "rt{:.2f}"), values, strict=True) if v)
        parts = "" if identity.lower() in _UNNAMED else identity, where
        return " ".join(filter(None, parts)) or f"feature {cell_text(_cell(row, number)) or index}"

    return {index: named(row, index) for index, row in enumerate(grid.rows) if index > header}


def _keys(row: Sequence[Cell]) -> dict[str, int]:
    return {key_of(cell_text(cell)): at for at, cell in reversed(list(enumerate(row)))}


def _cell(row: Sequence[Cell], column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else ""


def _distinct(names: Sequence[str]) -> list[str]:
    seen, distinct = Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct
