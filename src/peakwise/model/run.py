"""What one file holds."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from peakwise.model.arrays import assign
from peakwise.model.chromatogram import Chromatogram
from peakwise.model.scans import Scans


@dataclass(frozen=True, eq=False)
class Run:
    """Chromatograms, mass spectra or both, with the sample's details.

    Readers use these `metadata` keys where the file has the fact, beside any of the vendor's own: `sample`,
    `acquired`, `operator`, `instrument`, `method`, `vial`, `injection_volume_ul`.
    `name` is the path as the user gave it. `notes` tell of anything assumed or left out in reading.
    """

    chromatograms: tuple[Chromatogram, ...] = ()
    scans: Scans | None = None
    _: KW_ONLY
    name: str = ""
    format: str = ""
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        assign(self, chromatograms=tuple(self.chromatograms), notes=tuple(self.notes))
