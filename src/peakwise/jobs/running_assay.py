"""An assay whose runs come one at a time, from an instrument or a watched folder."""

from dataclasses import replace

from peakwise.chromatography.assay.answer import Assay, Check
from peakwise.chromatography.assay.evaluating import evaluate
from peakwise.chromatography.assay.plan import EVERY_COMPOUND, Injection
from peakwise.chromatography.assay.settings import AssaySettings
from peakwise.chromatography.quantitation.measuring import Measurement
from peakwise.chromatography.records import blank_notes
from peakwise.jobs.assay import Plan, measured
from peakwise.jobs.inputs import RunSource
from peakwise.model import Run
from peakwise.model.wording import counted, first_few


class RunningAssay:
    """Each run is measured once. Rows are known by their places in the plan."""

    def __init__(self, plan: Plan, settings: AssaySettings, blank: Run | None = None) -> None:
        self.plan, self.settings, self._blank = plan, settings, blank
        self._taken: dict[int, tuple[Injection, Measurement]] = {}

    def take(self, at: int, source: RunSource, name: str = "") -> None:
        """`name` replaces the row's file. A run that cannot be measured leaves its row waiting."""
        row = self.plan.injections[at]
        row = replace(row, file=name or row.file)
        self._taken.pop(at, None)
        self._taken[at] = row, measured(row, source, self.plan.compounds, self.settings, self._blank)

    @property
    def places(self) -> list[int]:
        """Those of the answer's injections."""
        return sorted(self._taken)

    @property
    def waiting(self) -> list[Injection]:
        rows = enumerate(self.plan.injections)
        return [row for at, row in rows if at not in self._taken and EVERY_COMPOUND not in row.excluded]

    def answer(self) -> Assay:
        """That of the runs so far. It cannot pass while any is missing, since a control may yet fail."""
        rows, measurements = zip(*(self._taken[at] for at in self.places), strict=True)
        notes = (*self.plan.notes, *blank_notes(self._blank))
        found = evaluate(rows, measurements, self.plan.compounds, self.settings, self._blank is not None, notes)
        if not (waiting := self.waiting):
            return found
        names = first_few(row.sample or row.file for row in waiting)
        detail = f"{counted(len(waiting), 'injection')} of {len(self.plan.injections)} missing: {names}"
        unfinished = Check("finished", "", "", None, detail=detail, required=True)
        return replace(found, checks=(unfinished, *found.checks), unchecked=())
