"""Makes library entries from a run, from a sheet of runs, or from a sheet of numbers."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from peakwise.chromatography.identification.curating import entries_from
from peakwise.chromatography.identification.library import LibraryEntry
from peakwise.chromatography.identification.settings import LibraryAddSettings
from peakwise.chromatography.quantitation.standards import Standard
from peakwise.errors import InputError
from peakwise.formats.sheet import Row, Sheet, read_sheet
from peakwise.jobs.inputs import RunSource, SheetSource, is_path, load_run, name_of
from peakwise.jobs.standards import ALIASES, OPTIONAL, matrix_of, read_standards, volume_ul
from peakwise.model import Chromatogram, Run

_WAVELENGTH = re.compile(r"(?:a|abs|ratio)?[ _]*(\d{3,4}(?:[.,]\d+)?)[ _]*(?:nm|\(nm\))?", re.IGNORECASE)
_OF_RUNS = ("compound", "file", *OPTIONAL)
_OF_NUMBERS = (
    "compound",
    "unit",
    "rt_min",
    "volume_ul",
    "retention_ul",
    "area_per_amount",
    "signal_unit",
    "channel",
    "source",
)


@dataclass
class NewEntries:
    entries: list[LibraryEntry]
    notes: list[str]
    files: list[RunSource] = field(default_factory=list)


def new_entries(source: RunSource | SheetSource, settings: LibraryAddSettings, blank: Run | None) -> NewEntries:
    if settings.compound is not None:
        run = load_run(source, "chromatogram")
        standard = Standard(
            run.name,
            matrix_of(run, settings, blank),
            settings.compound.strip(),
            settings.concentration,
            settings.unit,
            settings.rt_min,
            settings.volume_ul,
        )
        return _from_standards([standard], settings, [*run.notes, *standard.matrix.integration.edit_notes])
    sheet = _sheet(source)
    if "file" not in sheet or any(_WAVELENGTH.fullmatch(column) for column in sheet.columns):
        return NewEntries(_from_numbers(sheet, settings), list(sheet.notes))
    sheet.account_for(_OF_RUNS)
    read = read_standards(sheet, settings, blank, need_amounts=False)
    rows = [
        replace(row, volume_ul=row.volume_ul or settings.volume_ul, unit=row.unit or settings.unit) for row in read.rows
    ]
    return replace(_from_standards(rows, settings, read.notes), files=read.sources)


def _sheet(source: SheetSource) -> Sheet:
    needs_name = InputError('to add a peak of this run, name it with the setting "compound"', name_of(source))
    if isinstance(source, Run | Chromatogram):
        raise needs_name
    try:
        return read_sheet(source, ("compound",), ALIASES, (*_OF_RUNS, *_OF_NUMBERS), open_ended=True)
    except InputError as not_a_sheet:
        raise (needs_name if is_path(source) and _is_run(source) else not_a_sheet) from None


def _is_run(source: RunSource) -> bool:
    try:
        return bool(load_run(source, "chromatogram").chromatograms)
    except InputError:
        return False


def _from_standards(standards: list[Standard], settings: LibraryAddSettings, notes: list[str]) -> NewEntries:
    entries, flagged = entries_from(standards, settings)
    return NewEntries(entries, [*notes, *flagged])


def _from_numbers(sheet: Sheet, settings: LibraryAddSettings) -> list[LibraryEntry]:
    """The layout that `library export` writes: a row per compound, and a column per wavelength."""
    matches = {column: match for column in sheet.columns if (match := _WAVELENGTH.fullmatch(column))}
    sheet.account_for([*_OF_NUMBERS, *matches])
    nm = np.array([float(match[1].replace(",", ".")) for match in matches.values()])
    if np.unique(nm).size < nm.size:
        raise sheet.error("two columns are for the same wavelength")
    entries: dict[str, LibraryEntry] = {}
    for row, values in zip(sheet.rows, sheet.matrix(list(matches)), strict=True):
        given = np.isfinite(values)
        entry = _entry(sheet, row, nm[given], values[given], settings)
        if entries.setdefault(entry.compound.casefold(), entry) is not entry:
            raise row.error(f"{entry.compound} is listed twice")
    return list(entries.values())


def _entry(sheet: Sheet, row: Row, nm: np.ndarray, values: np.ndarray, settings: LibraryAddSettings) -> LibraryEntry:
    if not row.text("compound"):
        raise row.error('column "compound" needs a name')
    if values.size == 1 or (values.size and values.max() <= 0):
        raise row.error("a spectrum needs two wavelengths or more, and a value above 0")
    rt_min, volume, flow = row.positive("rt_min"), row.positive("retention_ul"), settings.flow_ul_min
    if rt_min is None:
        if not (volume and flow):
            raise row.error('it needs "rt_min", or "retention_ul" and the setting "flow_ul_min"')
        rt_min = volume / flow
    top, per_amount = float(values.max()) if values.size else 1.0, row.positive("area_per_amount")
    return LibraryEntry(
        compound=row.text("compound"),
        rt_min=rt_min,
        retention_ul=volume or (flow and rt_min * flow),
        wavelengths_nm=tuple(nm.tolist()),
        spectrum=tuple((values / top).tolist()),
        area_per_amount=per_amount and per_amount * top,
        unit=row.text("unit", settings.unit),
        signal_unit=row.text("signal_unit"),
        channel=row.text("channel"),
        volume_ul=volume_ul(sheet, row) or settings.volume_ul,
        source=row.text("source", Path(sheet.name).name),
    )
