"""Identity by mass spectrum and by ion ratio.

A peak of the total ion current must have the standard's spectrum. Other substances elute under a peak of one ion and do
it no harm, so there it is only asked that the standard's ions are present.
"""

from collections.abc import Sequence

import numpy as np

from peakwise.chromatography.integration import Peak
from peakwise.chromatography.resolving.substances import Substance
from peakwise.model import Chromatogram, Scans
from peakwise.signal.nominal import nominal_masses

MassSpectrum = dict[int, float]  # Intensity by nominal mass.

MAX_IONS = 20  # The next strongest is taken as the level of the noise.
MIN_SHARE = 0.05  # Of the base peak. A weaker ion may be lost in a dilute sample.
APEX_WIDTHS = 0.3
VISIBLE_SD = 5.0


def peak_spectrum(survey: Scans, peak: Peak) -> MassSpectrum:
    """The mean of the scans at the apex, less the background at the peak's two ends."""
    time, reach = survey.rt_min, APEX_WIDTHS * peak.width_min
    start, apex, end = (int(np.abs(time - at).argmin()) for at in (peak.start_min, peak.rt_min, peak.end_min))
    top = np.union1d(np.flatnonzero(np.abs(time - peak.rt_min) <= reach), [apex])
    mz, intensity, part = [], [], []
    for number, scans in enumerate((top, np.array([start]), np.array([end]))):
        points = slice(survey.offsets[scans[0]], survey.offsets[scans[-1] + 1])
        mz.append(survey.mz[points])
        intensity.append(survey.intensity[points] / len(scans))
        part.append(np.full(mz[-1].size, number))
    heights = np.concatenate(intensity)
    masses, where = np.unique(nominal_masses(np.concatenate(mz), heights), return_inverse=True)
    sums = np.bincount(3 * where + np.concatenate(part), heights, 3 * masses.size).reshape(-1, 3)
    # At a valley, one end has the neighbour's ions and also this peak's own.
    net = sums[:, 0] - (sums[:, 1:].mean(axis=1) if peak.kind == "baseline" else sums[:, 1:].min(axis=1))
    return dict(zip(masses[net > 0].astype(int).tolist(), net[net > 0].tolist(), strict=True))


def reference_spectrum(spectra: Sequence[MassSpectrum], heights: Sequence[float]) -> MassSpectrum:
    """The ions that grow with the compound's peak, for a height of 1. A co-eluting internal standard's do not."""
    low, high = int(np.argmin(heights)), int(np.argmax(heights))
    below = low if heights[high] > 2 * heights[low] else None
    rise = heights[high] - (0 if below is None else heights[below])
    less = {} if below is None else spectra[below]
    return _strongest({mz: (size - less.get(mz, 0)) / rise for mz, size in spectra[high].items()})


def likeness(seen: MassSpectrum, reference: MassSpectrum) -> float:
    """The cosine between the square roots of the strongest ions: 1 for the same spectrum."""
    ours, theirs = _strongest(seen, less_noise=True), _strongest(reference, less_noise=True)
    shared = sum((size * theirs.get(mz, 0)) ** 0.5 for mz, size in ours.items())
    return shared / (sum(ours.values()) * sum(theirs.values())) ** 0.5 if shared else 0.0


def presence(seen: MassSpectrum, reference: MassSpectrum, height: float, noise: float) -> float:
    """The share of the reference's ions that a peak of this height has with it, of those that would show."""
    least = max(MIN_SHARE * height * max(reference.values()), VISIBLE_SD * noise)
    expected = {mz: size * height for mz, size in reference.items() if size * height >= least}
    there = sum(min(seen.get(mz, 0) / size, 1) * size**0.5 for mz, size in expected.items())
    return there / sum(size**0.5 for size in expected.values()) if expected else 1.0


def ion_ratio(substance: Substance, qualifier: Chromatogram) -> float:
    """The qualifier's size over the peak's, by least squares on the peak's own profile above a level baseline."""
    signal = np.interp(substance.time_min, qualifier.time_min, qualifier.signal[:, 0])
    profile = substance.profile - substance.profile.mean()
    return max(float(profile @ signal / (profile @ profile or 1.0)), 0.0)


def _strongest(spectrum: MassSpectrum, less_noise: bool = False) -> MassSpectrum:
    ranked = sorted(spectrum.items(), key=lambda ion: -ion[1])
    floor = max(ranked[MAX_IONS][1], 0.0) if less_noise and len(ranked) > MAX_IONS else 0.0
    return {mz: size - floor for mz, size in ranked[: MAX_IONS + (not less_noise)] if size > floor}
