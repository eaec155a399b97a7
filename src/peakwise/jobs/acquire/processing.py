"""What is done with each run as it ends: integrate it, and add it to the assay or read it off a given calibration."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial

from peakwise.chromatography.answer import IntegratedRun
from peakwise.chromatography.assay.answer import Assay
from peakwise.chromatography.assay.curves import NO_STANDARDS
from peakwise.chromatography.injections import Injected
from peakwise.chromatography.quantitation.amounts import Amount
from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import Quantitation, quantify_run
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.chromatography.settings import IntegrateSettings
from peakwise.errors import InputError
from peakwise.formats.source import Alias
from peakwise.instrument.sequence import Standards
from peakwise.instrument.sequencer import QueuedInjection
from peakwise.jobs.acquire.folder import Folder
from peakwise.jobs.assay import Plan
from peakwise.jobs.batch.task import Failure
from peakwise.jobs.inputs import load_run
from peakwise.jobs.integrate import integrate
from peakwise.jobs.result import Result, finish
from peakwise.jobs.running_assay import RunningAssay
from peakwise.jobs.settings import MethodSource, settings_in
from peakwise.model.table import Table
from peakwise.report.views.acquisition import amount_table, peak_table
from peakwise.report.views.calibration import calibration_view


class Processing:
    """No fault here stops the instrument. `answer` is the assay so far, once the last standard has been run."""

    def __init__(
        self,
        entries: Sequence[QueuedInjection],
        method: MethodSource | None,
        assay: RunningAssay | None,
        standards: Standards,
        calibration: Calibration | None,
    ) -> None:
        self._entries, self._assay, self._standards, self._calibration = entries, assay, standards, calibration
        self._integrating = settings_in(IntegrateSettings, method)
        self._quantifying = settings_in(QuantifySettings, method)
        self._last_standard = max((at for at in range(len(entries)) if self._is_standard(at)), default=0)
        self._integrated: dict[int, IntegratedRun] = {}
        self._amounts: dict[int, tuple[Amount, ...]] = {}
        self._unsaved: dict[str, Callable[[], None]] = {}
        self.failures: list[str] = []
        self.files: dict[int, Alias] = {}
        self.quantified: list[Quantitation] = []
        self.answer: Assay | None = None

    def injected(self) -> list[Injected]:
        """Each row of the sequence as it stands now. Any thread may ask."""
        return [
            Injected(
                **vars(entry.injection),
                standard=self._is_standard(at),
                status=entry.state,
                file=str(self.files.get(at, "")),
                pressure=entry.pressure,
                integrated=self._integrated.get(at),
                amounts=self._amounts.get(at, ()),
                dilution_used=self._dilution(at),
            )
            for at, entry in enumerate(self._entries)
        ]

    def take(self, folder: Folder, entry: QueuedInjection) -> None:
        """A run that was cut short is kept but not processed: a compound yet to elute would be reported absent."""
        assert entry.file
        at = self._entries.index(entry)
        with self._noting_failure(entry.file.name):
            self.files[at] = Alias(entry.file, folder.keep_run(entry.file))
        if entry.state != "done" or at not in self.files:
            return
        with self._noting_failure(self.files[at].name):
            self._integrated[at] = integrate(self.files[at], settings=self._integrating).answers[0]
            self._keep_table(folder, peak_table(self.injected()))
        with self._noting_failure(self.files[at].name):
            if self._assay:
                self._add_to_assay(folder, at, self._assay)
            elif self._calibration:
                self._quantify(at, self._calibration)
            if self._amounts:
                self._keep_table(folder, amount_table(self.injected()))
        self._save()

    def end(self) -> list[str]:
        """A message for everything that went wrong."""
        unsaved = self._save()
        return self.failures + unsaved

    def _is_standard(self, at: int) -> bool:
        if self._assay and self._assay.plan.injections[at].type == "standard":
            return True
        return self._entries[at].injection.vial.casefold() in self._standards

    def _dilution(self, at: int) -> float:
        if self._assay:
            return self._assay.plan.injections[at].dilution
        return self._entries[at].injection.dilution or self._quantifying.dilution

    def _quantify(self, at: int, calibration: Calibration) -> None:
        sample = self._quantifying.model_copy(update={"dilution": self._dilution(at)})
        self.quantified.append(quantify_run(load_run(self.files[at], "chromatogram"), calibration, sample))
        self._amounts[at] = self.quantified[-1].amounts

    def _add_to_assay(self, folder: Folder, at: int, assay: RunningAssay) -> None:
        if not self._standards:
            self._keep_sequence(folder, assay.plan)
        elif self._is_standard(at):
            self._keep_standards(folder)
        assay.take(at, self.files[at], self.files[at].name)
        if at < self._last_standard:
            return
        first, answer = self.answer is None, assay.answer()
        self.answer, names = answer, {each.name for each in answer.reported}
        for place, each in zip(assay.places, answer.injections, strict=True):
            if each.calibration and not self._is_standard(place):
                self._amounts[place] = tuple(own for own in each.amounts if own.compound in names)
        if first:
            self._keep_calibration(folder, answer)

    def _keep_calibration(self, folder: Folder, answer: Assay) -> None:
        for name, why in answer.faults.items():
            if why != NO_STANDARDS:
                self.failures.append(f"No calibration was made{f' of {name}' * bool(answer.calibration)}: {why}")
        if len(answer.calibrations) == 1:
            made, runs = answer.calibrations[0], [file for at, file in self.files.items() if self._is_standard(at)]
            result = finish("calibrate", calibration_view(made), made.settings, {"standard": runs}, made)
            self._unsaved["calibration"] = partial(folder.keep, "calibration.json", result)

    def _keep_standards(self, folder: Folder) -> None:
        run = [(file, self._entries[at].injection) for at, file in self.files.items()]
        rows = [
            {"file": file.name, **asdict(row), "volume_ul": vial.volume_ul, "dilution": vial.dilution}
            for file, vial in run
            for row in self._standards.get(vial.vial.casefold(), ())
        ]
        self._unsaved["standards"] = partial(folder.keep_sheet, "standards", rows)

    def _keep_sequence(self, folder: Folder, plan: Plan) -> None:
        rows = []
        for at in (at for at in self.files if self._entries[at].state == "done"):
            row = plan.injections[at]
            cells = {name: getattr(row, name) for name in ("type", "sample", "dilution", "volume_ul")}
            cells["excluded"] = "; ".join(f"{name}: {why}" for name, why in row.excluded.items())
            for each in plan.compounds:
                cells[each.name + f" ({each.unit})" * bool(each.unit)] = row.stated.get(each.name)
            rows.append({"file": self.files[at].name, **cells})
        self._unsaved["sequence"] = partial(folder.keep_sheet, "sequence", rows)

    def _keep_table(self, folder: Folder, table: Table) -> None:
        self._unsaved[table.name] = partial(folder.keep, f"{table.name}.csv", Result(table.title, [table]))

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
