"""A spectrum as heights by mass, and the comparison of a measured multiplet with a calculated one."""

from math import log

import numpy as np

from peakwise.ei.halogens.answers import Interpretation
from peakwise.ei.halogens.patterns import ROOM
from peakwise.model import Array, Spectrum

BASE_PEAK = 1000.0
# A peak that one side lacks counts as this share of the tallest, so that the logarithm is finite.
_ABSENT = 0.001


def heights_of(spectrum: Spectrum) -> Array:
    """A unit-mass spectrum as an array indexed by mass, scaled to its base peak, with room past its end."""
    heights = np.zeros(int(spectrum.mz.max(initial=0)) + ROOM)
    heights[spectrum.mz.astype(int)] = spectrum.intensity / spectrum.intensity.max(initial=0) * BASE_PEAK
    return heights


def too_few_peaks(spectrum: Spectrum) -> Interpretation:
    count = f"only {len(spectrum)} peak{'s' * (len(spectrum) > 1)}" if len(spectrum) else "no peaks"
    return Interpretation(heights_of(spectrum), undetermined=f"it has {count}, too few to judge")


def kullback_mismatch(pattern: Array, measured: Array) -> float:
    """n1 n2 / (n1 + n2) Σ (a/n1 - x/n2) ln(n2 a / (n1 x)), with the tallest peak of each scaled to 100."""
    a, x = _scaled(pattern.tolist()), _scaled(measured.tolist())
    n1, n2 = sum(a), sum(x)
    return n1 * n2 / (n1 + n2) * sum((p / n1 - q / n2) * log(n2 * p / (n1 * q)) for p, q in zip(a, x, strict=True))


def _scaled(values: list[float]) -> list[float]:
    tallest = max(values) or 1.0
    return [100 * max(value / tallest, _ABSENT) for value in values]
