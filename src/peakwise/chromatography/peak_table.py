"""The figures that `integrate` reports beside the integrator's own: retention, channel noise and spectra."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from peakwise.chromatography import suitability
from peakwise.chromatography.integration import Integration, Peak
from peakwise.chromatography.resolving.substances import Substance
from peakwise.chromatography.settings import IntegrateSettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.spectral.purity import Purity, SpectrumMethod
from peakwise.model import Array, Channel
from peakwise.signal.noise import difference_noise

MAX_CHANNELS = 12  # of a diode array, the tables show an even spread of this many


@dataclass(frozen=True, eq=False)
class ReportedPeak:
    """A row of the peak table: an integrated peak, or with `substance` one compound that was resolved out of it.

    `saturated` says that a wavelength which counts in its area is out of the detector's linear range.
    """

    peak: Peak
    substance: Substance | None
    purity: Purity | None
    area_pct: float
    signal_to_noise: float | None
    retention_factor: float | None
    plate_height_um: float | None
    retention_ul: float | None
    saturated: bool = False


@dataclass(frozen=True, eq=False)
class PeakSpectrum:
    """The spectrum of peak number `peak`, with a maximum of 1. `method` is how it was taken."""

    peak: int
    rt_min: float
    method: str
    wavelengths_nm: Array
    values: Array

    def __repr__(self) -> str:
        return f"PeakSpectrum(peak {self.peak}, {self.rt_min:.3f} min, {self.method}, {self.values.size} wavelengths)"


@dataclass(frozen=True)
class ChannelNoise:
    channel: Channel
    noise: float
    difference_noise: float


def reported_peaks(
    matrix: DataMatrix, purity: Sequence[Purity | None], substances: Sequence[Substance], settings: IntegrateSettings
) -> tuple[ReportedPeak, ...]:
    """A row for each peak; those that were split give way to their substances."""
    peaks = matrix.integration.peaks
    pairs = [(each.peak, each if each.resolved else None) for each in substances] or [(peak, None) for peak in peaks]
    total = sum((substance or peak).area for peak, substance in pairs)
    rows = (_reported(peak, substance, purity[peak.number - 1], total, settings) for peak, substance in pairs)
    return tuple(replace(row, saturated=_saturated(matrix, row.peak)) if matrix.spectral else row for row in rows)


def _saturated(matrix: DataMatrix, peak: Peak) -> bool:
    return bool(matrix.weights[matrix.saturated(peak.start_min, peak.end_min, peak.width_min)].any())


def peak_spectra(matrix: DataMatrix, substances: Sequence[Substance]) -> tuple[PeakSpectrum, ...]:
    if (wavelengths := matrix.wavelengths_nm) is None:
        return ()
    taken = [
        (peak.number, peak.rt_min, method, matrix.spectrum(peak, method))
        for peak in matrix.integration.peaks
        for method in get_args(SpectrumMethod)
    ]
    taken += [(each.peak.number, each.rt_min, "resolved", each.spectrum) for each in substances if each.resolved]
    return tuple(
        PeakSpectrum(number, rt_min, method, wavelengths, values / (np.nanmax(np.abs(values)) or 1.0))
        for number, rt_min, method, values in sorted(taken, key=lambda each: each[0])
    )


def channel_noises(integration: Integration) -> tuple[ChannelNoise, ...]:
    """Of the integrated signal, if it is a mix, and of the main channels."""
    recorded = integration.chromatogram
    own = ChannelNoise(integration.channel, integration.noise, difference_noise(integration.trace))
    each = [
        ChannelNoise(recorded.channels[at], integration.channel_noise(at), difference_noise(recorded.signal[:, at]))
        for at in main_channels(integration)
    ]
    return (own, *each) if integration.channel_index is None else tuple(each)


def main_channels(integration: Integration) -> list[int]:
    count = len(integration.chromatogram.channels)
    spread = set(np.linspace(0, count - 1, min(count, MAX_CHANNELS)).round().astype(int).tolist())
    return sorted(spread if integration.channel_index is None else spread | {integration.channel_index})


def _reported(
    peak: Peak, substance: Substance | None, purity: Purity | None, total_area: float, settings: IntegrateSettings
) -> ReportedPeak:
    own, ratio = substance or peak, peak.signal_to_noise
    if substance:
        ratio = ratio * substance.height / peak.height if ratio and peak.height else None
    dead_time, length, flow = settings.dead_time_min, settings.column_length_mm, settings.flow_ul_min
    return ReportedPeak(
        peak,
        substance,
        None if substance else purity,
        100 * own.area / total_area if total_area else 0.0,
        ratio,
        suitability.retention_factor(own.rt_min, dead_time) if dead_time else None,
        suitability.plate_height_um(length, peak.plates) if length and peak.plates and not substance else None,
        own.rt_min * flow if flow else None,
    )
