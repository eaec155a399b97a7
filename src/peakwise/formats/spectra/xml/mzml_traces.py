"""Makes chromatograms of what mzML stores over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.errors import InputError
from peakwise.model import Array, Channel, Chromatogram
from peakwise.model.arrays import require_finite


@dataclass(frozen=True)
class LightSpectrum:
    rt_min: float | None
    wavelengths_nm: Array
    signal: Array
    unit: str


def ordered_chromatogram(
    time_min: Array, signal: Array, channels: Sequence[Channel], name: str, notes: list[str]
) -> Chromatogram:
    """Converters pool several scan events in one trace, so its times may repeat or be out of order."""
    require_finite(time_min, "the time")
    require_finite(signal, "the signal")
    if (time_min[1:] <= time_min[:-1]).any():
        time_min, slot, counts = np.unique(time_min, return_inverse=True, return_counts=True)
        sums = np.zeros((time_min.size, len(channels)))
        np.add.at(sums, slot, signal.reshape(slot.size, -1))
        signal = sums / counts[:, None]
        if counts.max() > 1:
            notes.append(f'In "{name}", points that share a time were averaged.')
    return Chromatogram(time_min, signal, channels, name=name)


def light_chromatograms(spectra: Sequence[LightSpectrum], notes: list[str]) -> list[Chromatogram]:
    """One chromatogram for each set of wavelengths among the UV spectra."""
    groups: dict[bytes, list[LightSpectrum]] = {}
    for spectrum in spectra:
        if spectrum.rt_min is None:
            raise InputError("a UV spectrum has no time")
        if spectrum.signal.size:
            require_finite(spectrum.wavelengths_nm, "the wavelength")
            groups.setdefault(spectrum.wavelengths_nm.tobytes(), []).append(spectrum)
    found = []
    for number, group in enumerate(groups.values(), 1):
        order = np.argsort(group[0].wavelengths_nm)
        channels = [Channel.at_wavelength(nm, group[0].unit) for nm in group[0].wavelengths_nm[order]]
        time, signal = np.array([s.rt_min for s in group]), np.array([s.signal[order] for s in group])
        found.append(ordered_chromatogram(time, signal, channels, "UV" if number == 1 else f"UV {number}", notes))
    return found
