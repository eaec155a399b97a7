"""Tells what an instrument logs about itself, such as pressure or %B, from what its detectors measure.

Also tells a GC's idle detector from the one in use.
"""

import re
from collections.abc import Sequence

import numpy as np

from peakwise.formats.traces.parts import injection_of
from peakwise.model import Array, Channel, Chromatogram

_NAMES = re.compile(
    r"\b(press(ure)?|backpressure|ripple|temp(erature|eratur)?|oven|flow(rate)?|pump|pmp|gradient|solvent|eluent|"
    r"composition|conc b|b conc|percent b|[a-d] pct|pct [a-d]|ph|vacuum|humidity|valve|lamp|elution volume|"
    r"instrument log|^(vol(ume)?|bar|psi|[km]pa)$|"
    r"druck|fluss|давление|температура|поток|расход)\b|% ?[a-d]\b|^[a-d] ?%"
)
_UNITS = re.compile(r"m?bar|psi|[hkm]?pa|kgf/cm.|torr|[°º] ?[cf]|℃|deg ?c|[mµμun]l(/min)?|% ?[a-d]")
_DETECTOR_UNITS = re.compile(r"[mµμu]?(AU|RIU)|pA|(?i:counts|cps)")
_GC_DETECTOR = re.compile(r"\b((FID|TCD|[uµμ]?ECD|NPD|FPD) ?\d ?[A-D]|(Front|Back) Signal)\b", re.IGNORECASE)
MIN_FOR_MEAN = 4  # an analyst who records fewer wavelengths has put the one that matters first
_LIVE_OVER_IDLE = 1000  # in range; a solvent peak is more than this many times a column's bleed
_PEAK_OVER_NOISE = 30  # in median deviations, of which noise alone reaches about 10


def first_detector(channels: Sequence[Channel]) -> int:
    """The place of the first channel that is a detector's, or 0 if none is."""
    return next((index for index, channel in enumerate(channels) if not is_auxiliary(channel)), 0)


def is_averaged(channels: Sequence[Channel]) -> bool:
    """Whether the default signal is the wavelengths' mean. Columns at one wavelength are samples, not a spectrum."""
    return len({channel.wavelength_nm for channel in channels} - {None}) >= MIN_FOR_MEAN


def is_auxiliary(channel: Channel) -> bool:
    if channel.wavelength_nm or channel.mz or _DETECTOR_UNITS.fullmatch(channel.unit):
        return False
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_.]|(?<=[a-z])(?=\d)", " ", channel.name).casefold()
    is_share = channel.unit == "%" and words in ("a", "b", "c", "d")
    return is_share or bool(_NAMES.search(words) or _UNITS.fullmatch(channel.unit.casefold()))


def is_gc_detector(trace: Chromatogram) -> bool:
    return len(trace.channels) == 1 and bool(_GC_DETECTOR.search(trace.channels[0].name))


def detector_in_use(first: Chromatogram, chromatograms: Sequence[Chromatogram]) -> Chromatogram:
    """A GC with two detectors records both, even if nothing was injected on the first one's column."""
    if not is_gc_detector(first) or first.time_min.size < 3:
        return first
    unit, injection = first.channels[0].unit, injection_of(first.channels[0])
    twins = [
        each
        for each in chromatograms
        if is_gc_detector(each) and (each.channels[0].unit, injection_of(each.channels[0])) == (unit, injection)
    ]
    live = next((each for each in twins if np.ptp(each.signal) > _LIVE_OVER_IDLE * np.ptp(first.signal)), None)
    return live if live is not None and _is_featureless(first.signal[:, 0]) else first


def _is_featureless(signal: Array) -> bool:
    from scipy.ndimage import median_filter

    off_baseline = np.abs(signal - median_filter(signal, signal.size // 50 * 2 + 1, mode="nearest"))
    # On a steep drift the running median follows the noise, which then shows only from point to point.
    noise = max(np.median(off_baseline), np.median(np.abs(np.diff(signal, 2))) / np.sqrt(6))
    return bool(off_baseline.max() <= _PEAK_OVER_NOISE * noise)
