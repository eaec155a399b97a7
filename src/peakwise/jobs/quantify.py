"""Concentrations from a calibration."""

from collections.abc import Mapping
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import Quantitation, quantify_run, settings_for
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.formats.sheet import read_sheet
from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, StoredSource, load_run, load_stored, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import ALIASES, matrix_of, positive, volume_ul
from peakwise.model import Run
from peakwise.report.views.quantitation import quantitation_view

SampleValues = Mapping[tuple[str, ...], Mapping[str, float]]  # By the parts of a file's name in the sheet.


def quantify(
    files: RunSources,
    calibration: StoredSource,
    *,
    blank: RunSource | None = None,
    samples: SheetSource | None = None,
    settings: QuantifySettings | None = None,
    method: MethodSource | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Result:
    """Give the concentrations of calibrated compounds, found by retention and spectrum. Overlaps are resolved.

    Parameters
    ----------
    files : path, Run or Chromatogram, or a list of them
        The samples. A run's manual integration is used, and flagged `manual`.
    calibration : path or Result
        What `calibrate` made.
    blank : path or Run, optional
        A blank run to subtract from every sample.
    samples : path, DataFrame or list of dicts, optional
        A row for each file, with its `dilution`, `volume_ul` or `internal_concentration`.

    Returns
    -------
    Result
        The table `concentrations`, with a row for each compound in each file. `answers` has a `Quantitation` for each
        file, and `answers[0]["caffeine"]` has that compound's `concentration`, `interval`, `flags` and `peak`.
    """
    chosen = resolve(QuantifySettings, settings, method, options)
    with naming(name_of(calibration)):
        loaded = Calibration.from_stored(load_stored(calibration, Calibration.kind, Calibration.version))
    background = None if blank is None else load_run(blank, "chromatogram")
    work = partial(_quantify_one, loaded, chosen, background, None if samples is None else _read_samples(samples))
    shared = {"calibration": calibration, "blank": blank, "samples": samples}
    return each_file("quantify", work, files, chosen, batch, shared, view=quantitation_view)


def _quantify_one(
    calibration: Calibration,
    settings: QuantifySettings,
    blank: Run | None,
    samples: SampleValues | None,
    source: RunSource,
) -> Quantitation:
    run = load_run(source, "chromatogram")
    with naming(run.name):
        sample = settings.model_copy(update={} if samples is None else _values_for(run.name, samples))
        return quantify_run(run, matrix_of(run, settings_for(run, calibration), blank), calibration, sample, blank)


def _read_samples(source: SheetSource) -> SampleValues:
    sheet = read_sheet(source, ("file",), ALIASES, ("internal_concentration",))
    samples: dict[tuple[str, ...], dict[str, float]] = {}
    for row in sheet.rows:
        if not (name := _parts(row.text("file"))) or name in samples:
            raise row.error(f"{row.text('file')} is listed twice" if name else 'column "file" needs the name of a file')
        values = {column: positive(row, column) for column in ("dilution", "internal_concentration")}
        samples[name] = {key: value for key, value in (values | {"volume_ul": volume_ul(sheet, row)}).items() if value}
    return samples


def _values_for(file: str, samples: SampleValues) -> Mapping[str, float]:
    """The row whose name agrees with the end of the file's path, over the most folders."""
    own = _parts(file)
    agreeing = {name: size for name in samples if own[-(size := min(len(name), len(own))) :] == name[-size:]}
    best = [name for name, size in agreeing.items() if size == max(agreeing.values())]
    if len(best) != 1:
        raise InputError(f"the sheet of samples has {'several rows that could be' if best else 'no row'} for it")
    return samples[best[0]]


def _parts(file: str) -> tuple[str, ...]:
    return tuple(part for part in PureWindowsPath(file.casefold()).parts if part != "..")


JOBS = [
    Job(
        "quantify",
        quantify,
        (
            Input("files", "run", "The samples.", many=True, positional=True),
            Input("calibration", "calibration", "The calibration that `calibrate` made."),
            Input("blank", "run", "A blank run to subtract first.", required=False),
            Input(
                "samples",
                "sheet",
                "A sheet with each file's dilution, volume_ul or internal_concentration.",
                required=False,
            ),
        ),
        QuantifySettings,
        per_file=True,
    )
]
