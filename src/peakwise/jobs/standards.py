"""Reads a sheet of standards, and the runs that it names. Calibrations and libraries both start from one."""

from dataclasses import dataclass, field, replace

from peakwise import progress
from peakwise.chromatography.quantitation.standards import Standard, recorded_volume_ul
from peakwise.chromatography.records import blank_notes
from peakwise.chromatography.runs import integrate_run
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.errors import InputError
from peakwise.formats.lookup import identity
from peakwise.formats.reading import naming
from peakwise.formats.sheet import Row, Sheet
from peakwise.jobs.inputs import RunSource, load_run
from peakwise.model import Run

OPTIONAL = ("concentration", "unit", "rt_min", "volume_ul", "dilution")
ALIASES = {
    "volume_ul": ("volume", "injection volume", "injected volume", "inj vol", "injection_volume_ul"),
    "dilution": ("dilution factor",),
}
RunKey = str | int
UL_PER_UNIT = {"": 1.0, "ul": 1.0, "µl": 1.0, "μl": 1.0, "nl": 1e-3, "ml": 1e3}


@dataclass
class Standards:
    rows: list[Standard] = field(default_factory=list)
    sources: list[RunSource] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def matrix_of(run: Run, settings: PeakSettings, blank: Run | None) -> DataMatrix:
    with naming(run.name):
        return DataMatrix(integrate_run(run, settings, blank))


def volume_ul(sheet: Sheet, row: Row) -> float | None:
    volume, unit = row.positive("volume_ul"), sheet.unit("volume_ul")
    if volume is not None and unit.lower() not in UL_PER_UNIT:
        raise row.error(f'the injected volume is in "{unit}"; give it in µL')
    return volume and volume * UL_PER_UNIT[unit.lower()]


def exclusion_in(row: Row) -> str:
    """The reason in the column "excluded", or nothing."""
    text = row.text("excluded")
    if text.casefold() in ("yes", "y", "true", "x", "1", "all"):
        raise row.error('an exclusion needs its reason: write that in the column "excluded"')
    return "" if text.casefold() in ("no", "n", "false", "0", "-") else text


def read_standards(sheet: Sheet, settings: PeakSettings, blank: Run | None, need_amounts: bool) -> Standards:
    """The whole sheet is checked before any run is read."""
    read = Standards(notes=[*sheet.notes, *blank_notes(blank)])
    rows = []
    for row in sheet.rows:
        if (row.number("concentration") if need_amounts else row.number("concentration", None)) == 0:
            read.notes.append(f"{row.place.capitalize()} was left out, because its concentration is 0.")
        else:
            rows.append(row)
    if not rows:
        raise sheet.error("no standard has a concentration above 0")
    _check(sheet, rows)
    firsts = {row.text("compound").casefold(): row for row in reversed(rows)}
    measured: dict[RunKey, tuple[Run, DataMatrix]] = {}
    for number, row in enumerate(rows):
        progress.advance(number, len(rows), row.text("file"))
        key, first = _run_key(row), firsts[row.text("compound").casefold()]
        if key not in measured:
            read.sources.append(row.run())
            try:
                run = replace(load_run(row.run(), "chromatogram"), name=row.text("file"))
                measured[key] = run, matrix_of(run, settings, blank)
            except InputError as error:
                raise row.error(str(error)) from None
        run, matrix = measured[key]
        concentration = row.positive("concentration")
        standard = Standard(
            run.name,
            matrix,
            first.text("compound"),
            concentration and concentration / (row.positive("dilution") or 1),
            _unit(sheet, row) or _first_given_unit(sheet, rows, row),
            _retention(rows, row),
            volume_ul(sheet, row),
            sheet.name,
            row.place,
            recorded_volume_ul(run),
        )
        read.rows.append(standard)
    noted = {run.name: (*run.notes, *matrix.integration.edit_notes) for run, matrix in measured.values()}
    for note in dict.fromkeys(note for notes in noted.values() for note in notes):
        files = [name for name, notes in noted.items() if note in notes]
        read.notes.append(note if len(files) == len(noted) else f"{', '.join(files)}: {note}")
    return read


def _run_key(row: Row) -> RunKey:
    return identity(row.run())


def _check(sheet: Sheet, rows: list[Row]) -> None:
    seen: dict[tuple[RunKey, str], Row] = {}
    volumes: dict[RunKey, float | None] = {}
    any_volume = any(row.text("volume_ul") for row in rows)
    for row in rows:
        compound, key = row.text("compound"), _run_key(row)
        if not compound:
            raise row.error('column "compound" needs a name')
        for column in ("concentration", "dilution", "rt_min"):
            row.positive(column)
        if (earlier := seen.setdefault((key, compound.casefold()), row)) is not row:
            raise row.error(f"{compound} in {row.text('file')} is already in {earlier.place}")
        unit, first = _unit(sheet, row), _first_given_unit(sheet, rows, row)
        if unit and _plain_unit(unit) != _plain_unit(first):
            raise row.error(f'{compound} is in "{unit}" here but in "{first}" above; use one unit for each compound')
        volume = volume_ul(sheet, row)
        if any_volume and volume is None:
            raise row.error("the injected volume is missing, though other rows have one")
        if volumes.setdefault(key, volume) != volume:
            raise row.error(f"{row.text('file')} has another injected volume in an earlier row")
        if _retention(rows, row) is None and sum(_run_key(other) == key for other in rows) > 1:
            raise row.error(f'{row.text("file")} holds several compounds, so {compound} needs its "rt_min"')


def _same_compound(rows: list[Row], row: Row) -> list[Row]:
    name = row.text("compound").casefold()
    return [other for other in rows if other.text("compound").casefold() == name]


def _retention(rows: list[Row], row: Row) -> float | None:
    """A compound's retention need be written only once."""
    return next((each.number("rt_min") for each in (row, *_same_compound(rows, row)) if each.text("rt_min")), None)


def _unit(sheet: Sheet, row: Row) -> str:
    return row.text("unit") or sheet.unit("concentration")


def _first_given_unit(sheet: Sheet, rows: list[Row], row: Row) -> str:
    return next((unit for each in _same_compound(rows, row) if (unit := _unit(sheet, each))), "")


def _plain_unit(unit: str) -> str:
    """Spellings of one unit are made alike. Case is kept, because mM is not mm, except in the litre."""
    return unit.replace(" ", "").replace("µ", "u").replace("μ", "u").replace("L", "l")
