"""The ions of one segment, from its hills."""

from dataclasses import dataclass

import numpy as np

from peakwise.lcms.features import traces
from peakwise.lcms.features.fitting.chance import context_of
from peakwise.lcms.features.fitting.envelopes import Envelopes, find_envelopes
from peakwise.lcms.features.measuring.precision import Precision
from peakwise.lcms.features.result import Ions, Peaks
from peakwise.lcms.features.segments import Segment
from peakwise.lcms.features.settings import FeaturesSettings
from peakwise.lcms.features.traces import Hills
from peakwise.model import Array
from peakwise.model.units import SECONDS_PER_MINUTE

# Quality is a logistic function of the evidence: one half at the first of these, and 0.73 at their sum.
EVEN_EVIDENCE, EVIDENCE_SCALE = 6.0, 4.0
MIN_SCANS = 2


@dataclass(frozen=True, eq=False)
class Traced:
    """A segment with its traces and what was measured on it. `place` is where each centroid is in the traces."""

    segment: Segment
    scan: Array
    traces: Hills
    place: Array
    floor: Array
    gain: float
    flicker: float
    precision: Precision
    width_scans: float


@dataclass(frozen=True, eq=False)
class Pieces:
    """Ions as one segment saw them. An ion that crosses a border is seen from both sides, so each piece says whether
    it is `owned` (its apex is in the core) and what its area within the core is.
    """

    ions: Ions
    peaks: Peaks
    owned: Array
    core_area: Array


def extract(traced: Traced, settings: FeaturesSettings) -> Pieces:
    segment = traced.segment
    label = traces.split(traced.traces, traced.place, traced.floor, traced.gain, traced.flicker, traced.width_scans)
    hills = traces.in_mz_order(traces.gather(label, traced.scan, segment.mz, segment.intensity, traced.floor)[0])
    context = context_of(hills, traced.precision, traced.floor, traced.gain, traced.scan, segment.mz, segment.intensity)
    seeds = np.flatnonzero(_last_long_enough(hills, segment.scans, settings.min_span * traced.width_scans))
    found = find_envelopes(hills, context, seeds, (settings.min_charge, settings.max_charge), least_evidence(settings))
    return _timed(found, hills, traced)


def least_evidence(settings: FeaturesSettings) -> float:
    return EVEN_EVIDENCE + EVIDENCE_SCALE * float(np.log(settings.min_quality / (1 - settings.min_quality)))


def quality_of(evidence: Array) -> Array:
    return 1 / (1 + np.exp((EVEN_EVIDENCE - evidence) / EVIDENCE_SCALE))


def peaks_of(found: Envelopes) -> Peaks:
    return Peaks(found.peak_mz, found.peak_observed.astype(np.float32), found.peak_fitted.astype(np.float32))


def scan_seconds(time_min: Array) -> Array:
    """The time that each scan stands for; NaN for a lone spectrum, which has no area."""
    return SECONDS_PER_MINUTE * np.gradient(time_min) if time_min.size > 1 else np.full(1, np.nan)


def _last_long_enough(hills: Hills, scans: int, needed: float) -> Array:
    """The reliability rule. A hill that the run's start or end cuts short is let off half."""
    fewest = MIN_SCANS if scans > MIN_SCANS and needed else 1
    cut_short = (hills.first == 0) | (hills.first + hills.size == scans)
    return hills.size >= np.maximum(fewest, np.minimum(np.where(cut_short, needed / 2, needed), scans // 2))


def _timed(found: Envelopes, hills: Hills, traced: Traced) -> Pieces:
    segment, time = traced.segment, traced.segment.time_min
    first, size = hills.first[found.seed], hills.size[found.seed]
    ion, begin = np.repeat(np.arange(size.size), size), np.cumsum(size) - size
    scan = np.arange(ion.size) + (first - begin)[ion]
    crown = np.maximum(found.profile - 0.6, 0) ** 2
    centre = np.bincount(ion, crown * scan) / np.bincount(ion, crown)
    apex = centre.round().astype(int)
    signal = found.profile * found.intensity[ion] * scan_seconds(time)[scan]
    highest = np.maximum.reduceat(found.peak_fitted, np.cumsum(found.count) - found.count)
    ions = Ions(
        mz=found.mz,
        charge=found.charge,
        rt_min=np.interp(centre, np.arange(time.size), time),
        start_min=time[first],
        end_min=time[first + size - 1],
        intensity=found.intensity,
        area=np.bincount(ion, signal),
        quality=quality_of(found.evidence),
        signal_to_noise=highest / (traces.NOISE_PER_FLOOR * traced.floor[apex]),
        isotopes=found.count,
        overlapped=found.overlapped,
        first_peak=np.cumsum(found.count) - found.count,
    )
    in_core = (segment.core_start <= scan) & (scan < segment.core_stop)
    keep = np.flatnonzero(found.kept & (np.bincount(ion, in_core) > 0))
    owned = (segment.core_start <= apex) & (apex < segment.core_stop)
    return Pieces(ions.select(keep), peaks_of(found), owned[keep], np.bincount(ion, signal * in_core)[keep])
