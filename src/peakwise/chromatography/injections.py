"""What became of a sequence of injections."""

from collections.abc import Mapping
from dataclasses import dataclass

from peakwise.chromatography.answer import IntegratedRun
from peakwise.chromatography.assay.answer import Assay
from peakwise.chromatography.quantitation.amounts import Amount
from peakwise.chromatography.quantitation.calibration import Calibration
from peakwise.chromatography.quantitation.quantifying import Quantitation
from peakwise.model import Array
from peakwise.model.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class Injected:
    """A row of the sequence. `pressure` has rows of minutes and bar.

    `integrated` is None if the run was not, and `amounts` is empty if it was not quantified.
    """

    vial: str
    sample: str
    volume_ul: float
    dilution: float | None
    standard: bool
    status: str
    file: str
    pressure: Array | None
    integrated: IntegratedRun | None
    amounts: tuple[Amount, ...]
    dilution_used: float

    @property
    def peak_count(self) -> int | None:
        return None if self.integrated is None else len(self.integrated.rows)

    @property
    def max_pressure_bar(self) -> float | None:
        return None if self.pressure is None or not self.pressure.size else float(self.pressure[:, 1].max())

    def __repr__(self) -> str:
        return f"<Injected {self.sample} from vial {self.vial}: {self.status}>"


@dataclass(frozen=True, eq=False, repr=False)
class AcquiredSequence:
    """The answer of `acquire`. It has an `assay`, or the runs that were `quantified` with an earlier calibration.

    `conditions` describe the instrument method, and `gradient` has pairs of minutes and percent of solvent B.
    """

    injections: tuple[Injected, ...]
    conditions: Mapping[str, str]
    gradient: tuple[tuple[float, float], ...]
    assay: Assay | None
    quantified: tuple[Quantitation, ...]

    @property
    def calibration(self) -> Calibration | None:
        """The one that its standards gave, if it had any."""
        return self.assay.calibration if self.assay else None

    @property
    def done(self) -> int:
        return sum(each.status == "done" for each in self.injections)

    def __repr__(self) -> str:
        return f"<AcquiredSequence: {self.done} of {counted(len(self.injections), 'injection')} done>"
