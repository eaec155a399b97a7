"""What is done with each run as it ends: integrate it, calibrate after the last standard, quantify the samples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from peakwise.chromatography.quantitation.amounts import Amount
from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.settings import CalibrateSettings, QuantifySettings
from peakwise.errors import InputError
from peakwise.formats.reading import naming
from peakwise.formats.sheet import resolving_paths
from peakwise.formats.source import Alias
from peakwise.instrument.sequence import Standards
from peakwise.instrument.sequencer import QueuedInjection
from peakwise.jobs.acquire.folder import Folder
from peakwise.jobs.batch import Batch
from peakwise.jobs.batch.merging import merged
from peakwise.jobs.batch.task import Failure
from peakwise.jobs.calibrate import calibrate
from peakwise.jobs.inputs import StoredSource, load_stored, name_of
from peakwise.jobs.integrate import IntegrateSettings, integrate
from peakwise.jobs.quantify import quantify
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, settings_in
from peakwise.model.findings import Findings, Provenance
from peakwise.model.table import Cell


class Processing:
    """`files`, `peaks`, `amounts` and `found` are keyed by a run's place. No fault here stops the instrument."""

    def __init__(
        self,
        entries: Sequence[QueuedInjection],
        method: MethodSource | None,
        standards: Standards,
        given: StoredSource | None,
    ) -> None:
        self._entries, self._standards = entries, standards
        self._integrating = settings_in(IntegrateSettings, method)
        self._calibrating = settings_in(CalibrateSettings, method)
        self._quantifying = settings_in(QuantifySettings, method)
        _check_internal_standard(self._calibrating.internal_standard, standards)
        self._calibration = None if given is None else _loaded(given)
        self._last_standard = max((at for at in range(len(entries)) if self.is_standard(at)), default=None)
        self._unquantified: list[int] = []
        self._unsaved: dict[str, Callable[[], None]] = {}
        self.failures: list[str] = []
        self.files: dict[int, Alias] = {}
        self.peaks: dict[int, Result] = {}
        self.amounts: dict[int, Result] = {}
        self.found: dict[int, tuple[Amount, ...]] = {}
        self.calibrated: Result | None = None

    def is_standard(self, at: int) -> bool:
        return self._entries[at].injection.vial.casefold() in self._standards

    def take(self, folder: Folder, entry: QueuedInjection) -> None:
        """A run that was cut short is kept but not processed: a compound yet to elute would be reported absent."""
        assert entry.file
        at = self._entries.index(entry)
        with self._noting_failure(entry.file.name):
            self.files[at] = Alias(entry.file, folder.keep_run(entry.file))
        if entry.state != "done" or at not in self.files:
            return
        self._integrate(folder, at)
        if self.is_standard(at):
            self._add_standard(folder, at)
        else:
            self._unquantified.append(at)
        while self._calibration and self._unquantified:
            self._quantify(folder, self._unquantified.pop(0), self._calibration)
        self._save()

    def end(self) -> list[str]:
        """A message for everything that went wrong."""
        unsaved = self._save()
        return self.failures + unsaved

    def _integrate(self, folder: Folder, at: int) -> None:
        with self._noting_failure(self.files[at].name):
            self.peaks[at] = _slimmed(integrate(self.files[at], settings=self._integrating), at)
            self._keep(folder, "peaks.csv", joined(self.peaks))

    def _add_standard(self, folder: Folder, at: int) -> None:
        rows = [row for each in self.files if self.is_standard(each) for row in self._standard_rows(each)]
        self._unsaved["standards"] = partial(folder.keep_standards, rows)
        if at != self._last_standard:
            return
        paths = {file.name: file.path for file in self.files.values()}
        with self._noting_failure("No calibration was made"), resolving_paths(lambda name, _: paths[name]):
            try:
                self._calibration = self.calibrated = calibrate(rows, settings=self._calibrating)
            except InputError as error:  # its place is in our rows, which the user never saw
                raise InputError(error.cause) from None
            self._keep(folder, "calibration.json", self.calibrated)

    def _standard_rows(self, at: int) -> list[dict[str, Cell]]:
        injection = self._entries[at].injection
        injected = {"volume_ul": injection.volume_ul, "dilution": injection.dilution}
        return [{"file": self.files[at].name, **row, **injected} for row in self._standards[injection.vial.casefold()]]

    def _quantify(self, folder: Folder, at: int, calibration: Findings) -> None:
        dilution = self._entries[at].injection.dilution or self._quantifying.dilution
        with self._noting_failure(self.files[at].name):
            found = quantify(self.files[at], calibration, settings=self._quantifying, dilution=dilution)
            self.amounts[at], self.found[at] = _slimmed(found, at), found.answers[0].amounts
            self._keep(folder, "concentrations.csv", joined(self.amounts))

    def _keep(self, folder: Folder, name: str, result: Result) -> None:
        self._unsaved[name] = partial(folder.keep, name, result)

    def _save(self) -> list[str]:
        """A table may be open in Excel, so what cannot be written is tried again after the next run."""
        troubles = []
        for name, write in list(self._unsaved.items()):
            try:
                write()
                del self._unsaved[name]
            except InputError as error:
                troubles.append(str(error))
        return troubles

    @contextmanager
    def _noting_failure(self, subject: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failures.append(Failure.of(error, subject).message)


def joined(results: dict[int, Result]) -> Result:
    return merged(list(results.values()), Provenance())


def _slimmed(result: Result, at: int) -> Result:
    """Only the chromatogram is kept, and only for the first runs, so that a long sequence does not fill the memory."""
    notes = [note for note in result.notes if not note.startswith('The run also holds "pressure";')]
    return replace(result, figures=result.figures[:1] if at < Batch.max_figure_files else (), notes=notes, answers=())


def _check_internal_standard(name: str | None, standards: Standards) -> None:
    compounds = {str(row["compound"]).casefold() for rows in standards.values() for row in rows}
    if name and standards and name.casefold() not in compounds:
        raise InputError(f'the internal standard "{name}" is not in the sheet of standards')


def _loaded(source: StoredSource) -> Findings:
    """Read and checked now, and not after the first run."""
    with naming(name_of(source)):
        stored = load_stored(source, Calibration.kind, Calibration.version)
        Calibration.from_stored(stored)
    return Findings("Calibration", (), stored=stored)
