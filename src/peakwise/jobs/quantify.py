"""Concentrations from a calibration."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from peakwise.chromatography.channels import find_channel
from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import quantify_matrix
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.formats.sheet import read_sheet
from peakwise.jobs.batch.each import each_file
from peakwise.jobs.batch.options import Batch
from peakwise.jobs.inputs import RunSource, RunSources, SheetSource, StoredSource, load_run, load_stored, name_of
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.standards import ALIASES, blank_notes, matrix_of, positive, recorded_volume_ul, volume_ul
from peakwise.model import Run
from peakwise.model.findings import Findings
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
    """Give the concentrations of calibrated compounds, found by retention and spectrum. Overlaps are resolved."""
    chosen = resolve(QuantifySettings, settings, method, options)
    with naming(name_of(calibration)):
        loaded = Calibration.from_stored(load_stored(calibration, Calibration.kind, Calibration.version))
    background = None if blank is None else load_run(blank, "chromatogram")
    work = partial(_quantify_one, loaded, chosen, background, None if samples is None else _read_samples(samples))
    shared = {"calibration": calibration, "blank": blank, "samples": samples}
    return each_file("quantify", work, files, chosen, batch, shared)


def _quantify_one(
    calibration: Calibration,
    settings: QuantifySettings,
    blank: Run | None,
    samples: SampleValues | None,
    source: RunSource,
) -> Findings:
    run = load_run(source, "chromatogram")
    with naming(run.name):
        sample = settings.model_copy(update={} if samples is None else _values_for(run.name, samples))
        if sample.volume_ul is not None and not calibration.volumes_ul and not calibration.internal_standard:
            raise InputError('its injected volume cannot be used, because the standards had no column "volume_ul"')
        if calibration.volumes_ul and sample.volume_ul is None:
            sample = sample.model_copy(update={"volume_ul": recorded_volume_ul(run)})
        matrix = _as_calibrated(run, calibration, blank)
        findings = quantitation_view(run, matrix, calibration, quantify_matrix(matrix, calibration, sample), sample)
    notes = [*findings.notes, *blank_notes(blank)]
    if calibration.blank_subtracted != (blank is not None):
        which = "the standards but not from the samples" if blank is None else "the samples but not from the standards"
        notes.append(f"A blank was subtracted from {which}.")
    if calibration.wavelengths_nm and not matrix.spectral:
        notes.append("The run has no spectra, so compounds were found by retention alone.")
    return replace(findings, notes=notes)


def _as_calibrated(run: Run, calibration: Calibration, blank: Run | None) -> DataMatrix:
    """Integrate the standards' channel. A detector's only signal may go by another name in another export."""
    settings = calibration.settings
    channels = [channel for each in run.chromatograms for channel in each.channels]
    renamed = len(channels) == 1 and not calibration.wavelengths_nm and not find_channel(channels, calibration.channel)
    if not renamed or (channels[0].wavelength_nm and calibration.channel.endswith(" nm")):
        settings = settings.model_copy(update={"channel": settings.channel or calibration.channel})
    matrix = matrix_of(run, settings, blank)
    if matrix.unit and calibration.signal_unit and matrix.unit != calibration.signal_unit:
        raise InputError(f"its signal is in {matrix.unit}, but that of the standards was in {calibration.signal_unit}")
    measured = matrix.integration.channel.name
    if calibration.wavelengths_nm and not matrix.spectral and measured != calibration.channel:
        raise InputError(
            f'the calibration is for "{calibration.channel}", but the run has only "{measured}"; '
            'calibrate with that as the setting "channel"'
        )
    return matrix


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
