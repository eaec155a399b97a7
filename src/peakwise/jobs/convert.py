"""Writes a run in an open format."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.errors import InputError, SettingError
from peakwise.formats.export import write_csv
from peakwise.formats.overwriting import RUN, check_output
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.mgf import write_mgf
from peakwise.formats.spectra.msp import write_msp
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.formats.traces.andi_writer import write_andi
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.inputs import RunSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.model import Chromatogram, Run, Scans
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table

_COLUMNS = (
    Column("file", "File"),
    Column("output", "Written to"),
    Column("channels", "Channels"),
    Column("spectra", "Spectra"),
)
Written = tuple[int, int]  # how many channels and spectra


class ConvertSettings(Settings):
    """Settings of `convert`."""

    section: ClassVar[str] = "convert"

    channel: str | None = Field(default=None, description="Write only this channel: a name, a wavelength or an m/z.")


def convert(
    file: RunSource,
    to: PathLike | None = None,
    *,
    output: PathLike | None = None,
    settings: ConvertSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write a run as CSV, TSV, ANDI (.cdf), mzML, MGF or MSP, as the new file's suffix says.

    Name the new file as `to` or as `output`. The result's notes tell of anything that its format cannot hold.
    """
    chosen = resolve(ConvertSettings, settings, method, options)
    path = _checked_target(file, to, output)
    run = load_run(file)
    notes = list(run.notes)
    if chosen.channel is not None:
        run = Run((_one_channel(run, chosen.channel),), name=run.name, metadata=run.metadata)
    channels, spectra = _WRITERS[path.suffix.lower()](path, run, notes)
    if run.scans and not spectra:
        notes.append("The mass spectra were left out; mzML holds them.")
    if run.chromatograms and not channels:
        notes.append("The chromatograms were left out; CSV and mzML hold them.")
    row = {"file": run.name, "output": str(path), "channels": channels, "spectra": spectra}
    findings = Findings("Conversion", [Table.from_rows("written", "Written", _COLUMNS, [row])], notes=notes)
    return finish("convert", findings, chosen, {"file": file})


def _checked_target(file: RunSource, to: PathLike | None, output: PathLike | None) -> Path:
    given = [Path(each) for each in (to, output) if each is not None]
    if len(given) != 1:
        raise SettingError("name one file to write, such as run.csv")
    path = given[0]
    if path.suffix.lower() not in _WRITERS:
        raise SettingError(f"{path}: the name of a converted file must end in one of {', '.join(_WRITERS)}")
    check_output(path, [file], RUN)
    return path


def _one_channel(run: Run, wanted: str | None) -> Chromatogram:
    """The signal that `integrate` would take."""
    trace = prepare_trace(run, PeakSettings.model_validate({"channel": wanted}))
    choice = choose_channel(trace.channels, wanted)
    return Chromatogram(trace.time_min, trace.signal @ choice.weights, [choice.channel])


def _write_table(path: Path, run: Run, notes: list[str]) -> Written:
    if run.scans and len(run.scans) == 1 and not run.chromatograms:
        write_csv(path, ("mz", "intensity"), zip(run.scans.mz.tolist(), run.scans.intensity.tolist(), strict=True))
        return 0, 1
    traces = run.chromatograms or (_one_channel(run, None),)
    write_trace_csv(path, traces)
    return sum(len(trace.channels) for trace in traces), 0


def _write_andi(path: Path, run: Run, notes: list[str]) -> Written:
    trace = _one_channel(run, None)
    if sum(len(each.channels) for each in run.chromatograms) != 1:
        notes.append(
            f'ANDI holds one channel, and "{trace.channels[0].name}" was written; the setting channel chooses.'
        )
    write_andi(path, trace, run.metadata)
    return 1, 0


def _write_mzml(path: Path, run: Run, notes: list[str]) -> Written:
    write_mzml(path, run.scans, run.chromatograms, run.metadata)
    return sum(len(trace.channels) for trace in run.chromatograms), len(run.scans or ())


def _spectra_only(write: Callable[[Path, Scans], None]) -> Callable[[Path, Run, list[str]], Written]:
    def write_spectra(path: Path, run: Run, notes: list[str]) -> Written:
        if not run.scans:
            raise InputError(f"it has no mass spectra to write as {path.suffix}; use .csv, .cdf or .mzML", run.name)
        write(path, run.scans)
        return 0, len(run.scans)

    return write_spectra


_WRITERS: dict[str, Callable[[Path, Run, list[str]], Written]] = {
    ".csv": _write_table,
    ".tsv": _write_table,
    ".cdf": _write_andi,
    ".mzml": _write_mzml,
    ".mgf": _spectra_only(write_mgf),
    ".msp": _spectra_only(write_msp),
}
_INPUTS = (
    Input("file", "run", "A chromatography or mass-spectrometry file.", positional=True),
    Input("to", "output", "The file to write: .csv, .tsv, .cdf, .mzML, .mgf or .msp.", required=False, positional=True),
    Input("output", "output", "The file to write, if it is not given as TO.", required=False),
)
JOBS = (Job("convert", convert, _INPUTS, ConvertSettings),)
