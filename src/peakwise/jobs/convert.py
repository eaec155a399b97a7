"""Writes a run in an open format."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.errors import InputError, SettingError
from peakwise.formats.dates import injection_time
from peakwise.formats.export import write_run_csv
from peakwise.formats.overwriting import RUN, check_output
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.mgf import write_mgf
from peakwise.formats.spectra.msp import write_msp
from peakwise.formats.spectra.mzml_writer import unwritten_fields, write_mzml
from peakwise.formats.traces.andi_writer import HELD_DETAILS, write_andi
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.inputs import RunSource, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.model import Chromatogram, Run, Scans
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table
from peakwise.model.wording import quoted
from peakwise.signal.ion_traces import polarity_note, series_note

_COLUMNS = (
    Column("file", "File"),
    Column("output", "Written to"),
    Column("channels", "Channels"),
    Column("spectra", "Spectra"),
)
_HOLD_ONLY_DATA = ("table", "peak list", "MGF", "MSP")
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
        run = Run((_one_channel(run, chosen.channel, notes),), name=run.name, format=run.format, metadata=run.metadata)
    channels, spectra = _WRITERS[path.suffix.lower()](path, run, notes)
    if run.scans and not spectra:
        notes.append("The mass spectra were left out; mzML holds them.")
    if run.chromatograms and not channels:
        notes.append("The chromatograms were left out; CSV and mzML hold them.")
    if run.format and not run.format.startswith(_HOLD_ONLY_DATA):
        notes.append(
            "What Peakwise does not read, such as methods, peak tables and audit trails, is only in the original."
        )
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


def _one_channel(run: Run, wanted: str | None, notes: list[str]) -> Chromatogram:
    """The signal that `integrate` would take."""
    trace = prepare_trace(run, PeakSettings.model_validate({"channel": wanted}))
    choice = choose_channel(trace.channels, wanted)
    if wanted is None:
        notes += polarity_note(trace) + series_note(trace, run.scans)
    return Chromatogram(trace.time_min, trace.signal @ choice.weights, [choice.channel])


def _left_out(what: str, names: Iterable[str]) -> list[str]:
    listed = sorted(names)
    return [f"The format has no place for these {what}, which were left out: {quoted(listed)}."] if listed else []


def _write_table(path: Path, run: Run, notes: list[str]) -> Written:
    notes += _left_out("details of the run", run.metadata)
    if run.scans and len(run.scans) == 1 and not run.chromatograms:
        points = zip(run.scans.mz.tolist(), run.scans.intensity.tolist(), strict=True)
        write_run_csv(path, ("mz", "intensity"), points)
        return 0, 1
    traces = run.chromatograms or (_one_channel(run, None, notes),)
    write_trace_csv(path, traces)
    return sum(len(trace.channels) for trace in traces), 0


def _write_andi(path: Path, run: Run, notes: list[str]) -> Written:
    trace = _one_channel(run, None, notes)
    if sum(len(each.channels) for each in run.chromatograms) != 1:
        notes.append(
            f'ANDI holds one channel, and "{trace.channels[0].name}" was written; the setting channel chooses.'
        )
    notes += _left_out("details of the run", run.metadata.keys() - HELD_DETAILS)
    if not injection_time(acquired := run.metadata.get("acquired", "")):
        fault = f'"{acquired}" is not one sure date and time' if acquired else "the run has none"
        notes.append(f"No time of injection was written, because {fault}. Some programs need one in an ANDI file.")
    write_andi(path, trace, run.metadata)
    return 1, 0


def _write_mzml(path: Path, run: Run, notes: list[str]) -> Written:
    notes += _left_out("fields of the spectra", {field for each in run.scans or () for field in unwritten_fields(each)})
    write_mzml(path, run.scans, run.chromatograms, run.metadata)
    return sum(len(trace.channels) for trace in run.chromatograms), len(run.scans or ())


def _spectra_only(write: Callable[[Path, Scans], None]) -> Callable[[Path, Run, list[str]], Written]:
    def write_spectra(path: Path, run: Run, notes: list[str]) -> Written:
        if not run.scans:
            raise InputError(f"it has no mass spectra to write as {path.suffix}; use .csv, .cdf or .mzML", run.name)
        notes += _left_out("details of the run", run.metadata)
        scans = run.scans
        known = {
            "scan range": (scans.mz_low >= 0).any(),
            "series": (scans.series != "").any(),
            "profile": scans.profile.max() > 0,
        }
        notes += _left_out("fields of the spectra", (name for name, is_known in known.items() if is_known))
        write(path, scans)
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
