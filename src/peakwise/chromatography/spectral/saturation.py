"""Which channels a peak has driven out of the detector's linear range."""

import numpy as np

from peakwise.model import Array

LINEAR_LIMIT_AU = 2.0
_AU_PER_UNIT = {"au": 1.0, "abs": 1.0, "mau": 1e-3, "mabs": 1e-3, "uau": 1e-6, "µau": 1e-6, "μau": 1e-6}
TOP = 0.995
FLAT_SHARE = 0.25  # Of the width at half height; a Gaussian spends 0.085 of it above `TOP`.
MIN_FLAT_POINTS = 4
MIN_FLAT_HEIGHT_SD = 100


def au_per_unit(unit: str) -> float:
    """Absorbance units in one `unit`; 0 if it is not an absorbance."""
    return _AU_PER_UNIT.get(unit.strip().lower(), 0.0)


def saturated_channels(signal: Array, noise_sd: Array, unit: str) -> Array:
    """True for each channel that passes the linear limit or has a flat top. `signal` still has its baseline."""
    top, height = signal.max(axis=0), np.ptp(signal, axis=0)
    at_top = (signal >= top - (1 - TOP) * height).sum(axis=0)
    above_half = (signal >= top - height / 2).sum(axis=0)
    falls_again = np.maximum(signal[0], signal[-1]) < top - 0.1 * height
    flat = (at_top >= np.maximum(MIN_FLAT_POINTS, FLAT_SHARE * above_half)) & (height > MIN_FLAT_HEIGHT_SD * noise_sd)
    return (flat & falls_again & (height > height.max() / 2)) | (top * au_per_unit(unit) > LINEAR_LIMIT_AU)
