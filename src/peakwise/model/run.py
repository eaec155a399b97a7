"""What one file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from peakwise.model.arrays import assign
from peakwise.model.chromatogram import Chromatogram
from peakwise.model.scans import Scans


@dataclass(frozen=True, eq=False)
class Run:
    """Chromatograms, mass spectra or both, with the sample's details.

    Readers use these `metadata` keys where the file has the fact, beside any of the vendor's own: `sample`,
    `acquired`, `operator`, `instrument`, `method`, `vial`, `injection_volume_ul`, `ionisation` ("EI", "ESI", ...).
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

    def trace(self, channel: str | float | None = None) -> Chromatogram:
        """One signal of the run, as `integrate` takes it.

        Parameters
        ----------
        channel
            A name, a wavelength, a band ("210-280"), "TIC", "base peak" or "m/z 284". By default the main signal.

        Returns
        -------
        A chromatogram of one channel.
        """
        from peakwise.chromatography.traces import named_trace

        return named_trace(self, None if channel is None else str(channel))

    def ion_trace(
        self,
        mz: float | Sequence[float] | None = None,
        *,
        tolerance: str | None = None,
        polarity: Literal["positive", "negative"] | None = None,
    ) -> Chromatogram:
        """The extracted ion chromatogram of each `mz`, or with none the total ion current.

        Parameters
        ----------
        mz
            One m/z or several.
        tolerance
            Such as "5 ppm" or "0.3 Da". By default 20 ppm for accurate masses, and otherwise 0.5 Da.
        polarity
            For a run that switches. By default the one in which the ions stand out, or for the total the commoner.

        Returns
        -------
        A chromatogram with a channel for each m/z.
        """
        from peakwise.chromatography.traces import ion_trace

        return ion_trace(self, mz, tolerance, polarity)
