"""Which channels a peak has driven out of the detector's linear range."""

import numpy as np

from peakwise.model import Array

LINEAR_LIMIT_AU = 2.0
_AU_PER_UNIT = {"au": 1.0, "abs": 1.0, "mau": 1e-3, "mabs": 1e-3, "uau": 1e-6, "µau": 1e-6, "μau": 1e-6}
TOP = 0.995
FLAT_SHARE = 0.25  # Of the width at half height; a Gaussian spends 0.085 of it above `TOP`.
MIN_FLAT_POINTS = 4
MIN_FLAT_HEIGHT_SD = 100
STRONG_SHARE = 0.75  # Of the highest channel.
GUIDE_SHARES = 0.4, STRONG_SHARE  # Channels below the first are taken to be linear; failing those, below the second.
LEVELS = 0.1, 0.4, 0.7, 1.0  # Of their height. The slope between the last two is compared with that between the first.
BENT_SLOPE = 0.85
ALIKE_SHARE = 0.03


def au_per_unit(unit: str) -> float:
    """Absorbance units in one `unit`; 0 if it is not an absorbance."""
    return _AU_PER_UNIT.get(unit.strip().lower(), 0.0)


def saturated_channels(signal: Array, noise_sd: Array, unit: str) -> Array:
    """True for each channel that passes the linear limit or flattens. `signal` still has its baseline."""
    top, height = signal.max(axis=0), np.ptp(signal, axis=0)
    at_top = (signal >= top - (1 - TOP) * height).sum(axis=0)
    above_half = (signal >= top - height / 2).sum(axis=0)
    falls_again = np.maximum(signal[0], signal[-1]) < top - 0.1 * height
    flat = (at_top >= np.maximum(MIN_FLAT_POINTS, FLAT_SHARE * above_half)) & (height > MIN_FLAT_HEIGHT_SD * noise_sd)
    clipped = flat & falls_again & (height > height.max() / 2)
    return clipped | _compressed(signal, noise_sd) | (top * au_per_unit(unit) > LINEAR_LIMIT_AU)


def _compressed(signal: Array, noise_sd: Array) -> Array:
    """Stray light bends a channel at no fixed level. Near the top it stops following the weaker channels.

    An impurity also changes their ratio, but not alike on the way up and on the way down.
    """
    if signal.shape[1] == 1:
        return np.zeros(1, bool)
    above = signal - np.linspace(signal[0], signal[-1], len(signal))
    height = above.max(axis=0)
    strong = height > STRONG_SHARE * height.max()
    compressed = np.zeros(height.size, bool)
    for share in GUIDE_SHARES:
        weak = np.where(height > share * height.max(), 0, height)
        guide = above @ weak
        if guide.max() > MIN_FLAT_HEIGHT_SD * np.linalg.norm(weak * noise_sd):
            break
    else:
        return compressed
    top = int(guide.argmax())
    flanks = []
    for part in (slice(top, None, -1), slice(top, None)):
        falling = np.minimum.accumulate(guide[part] / guide[top])
        if falling[-1] > LEVELS[0] or np.count_nonzero(falling > LEVELS[0]) < MIN_FLAT_POINTS:
            return compressed
        flanks.append([np.interp(LEVELS, falling[::-1], column[::-1]) for column in above[part].T[strong]])
    values = np.array(flanks)  # flank, channel, level
    slopes = np.diff(values) / np.diff(LEVELS)
    bent = (slopes[..., -1] < BENT_SLOPE * slopes[..., 0]).all(axis=0)
    alike = np.abs(values[0] - values[1]).max(axis=1) < ALIKE_SHARE * height[strong]
    compressed[strong] = bent & alike & (height > MIN_FLAT_HEIGHT_SD * noise_sd)[strong]
    return compressed
