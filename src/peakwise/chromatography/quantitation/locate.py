"""Peak assignment by retention window and, where there are spectra, spectral angle.

1. Resolve each group of peaks that reaches a compound's window. Manual peaks keep the areas that they were given.
2. Give each pair of compound and substance a cost, from retention, width, spectrum and size.
3. Take the pairing with the least total cost (linear assignment).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chromatography.assignment import best_pairs
from peakwise.chromatography.integration import Peak
from peakwise.chromatography.quantitation.calibration import Signature
from peakwise.chromatography.quantitation.settings import CalibrateSettings
from peakwise.chromatography.resolving.drawn import drawn_cluster
from peakwise.chromatography.resolving.split import Target
from peakwise.chromatography.resolving.stretches import clusters, is_drawn
from peakwise.chromatography.resolving.substances import Substance, as_integrated, fit_cluster, resolve_cluster
from peakwise.chromatography.spectral.angles import angle_deg, angles_deg, at_wavelengths
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.model import Array

WINDOW_PCT_WITH_SPECTRA, WINDOW_PCT = 10.0, 5.0
MIN_WINDOW_WIDTHS = 2.0
USUAL_SHIFT = 0.01  # Of the retention time, or one peak width if that is more.
USUAL_WIDTH_CHANGE = 0.4  # As a natural logarithm.
TRACE_SHARE = 0.1  # A peak below this share of the lowest standard gives way to a larger one a little further off.
LOOKALIKE_DEG = 30.0
BROADENED = 1.08  # A single-channel peak this much broader than any standard's may hide another.


@dataclass(frozen=True, eq=False)
class AssignedPeak:
    """A substance taken for a compound. `area` is in the calibration's channel. `angle_deg` is None without spectra.

    `unlike` marks a manual peak that was taken though its spectrum is beyond the limit.
    """

    substance: Substance
    area: float
    angle_deg: float | None
    unlike: bool = False

    @property
    def flags(self) -> list[str]:
        return self.substance.flags + ["spectrum differs"] * self.unlike


@dataclass(frozen=True, eq=False)
class Located:
    """`assigned` has an entry for each signature. `strangers` has, for one not found, the peak that is at its time."""

    assigned: list[AssignedPeak | None]
    strangers: list[AssignedPeak | None]
    substances: list[Substance]


def window_min(rt_min: float, width_min: float, spectral: bool, rt_window_pct: float | None) -> float:
    if rt_window_pct is not None:
        return abs(rt_min) * rt_window_pct / 100
    return max(abs(rt_min) * (WINDOW_PCT_WITH_SPECTRA if spectral else WINDOW_PCT) / 100, MIN_WINDOW_WIDTHS * width_min)


def usual_shift_min(rt_min: float, width_min: float) -> float:
    return max(USUAL_SHIFT * abs(rt_min), width_min)


def reaches(peaks: Sequence[Peak], rt_min: float, window: float) -> bool:
    return min(p.start_min for p in peaks) <= rt_min + window and max(p.end_min for p in peaks) >= rt_min - window


def locate(
    matrix: DataMatrix, signatures: Sequence[Signature], wavelengths_nm: Sequence[float], settings: CalibrateSettings
) -> Located:
    spectra = _on_matrix(matrix, signatures, wavelengths_nm)
    targets = [
        Target(
            each.rt_min,
            window_min(each.rt_min, each.width_min, spectra is not None, settings.rt_window_pct),
            np.ones(1) if spectra is None else spectra[index],
            settings.max_angle_deg,
            each.width_min,
            each.tail,
        )
        for index, each in enumerate(signatures)
    ]
    substances: list[Substance] = []
    named: list[int | None] = []  # For each substance: the signature whose spectrum it was given.
    for peaks in clusters(matrix):
        near = [index for index, target in enumerate(targets) if reaches(peaks, target.rt_min, target.window_min)]
        if not any(_worth_a_fit(matrix, peaks, targets[index]) for index in near):
            continue
        if not settings.resolves:
            found = [as_integrated(matrix, peak) for peak in peaks]
        elif spectra is not None and is_drawn(matrix, peaks):
            wanted = [targets[index] for index in near]
            found = drawn_cluster(matrix, peaks, [each.rt_min for each in wanted], wanted)
        elif spectra is not None:
            found = fit_cluster(matrix, peaks, [targets[index] for index in near])
        else:
            found = resolve_cluster(matrix, peaks, by_shape=_may_hide(peaks, [signatures[index] for index in near]))
        substances += found
        named += [None if each.target is None else near[each.target] for each in found]

    options = [[_assigned(each, target, spectra is not None) for each in substances] for target in targets]
    costs = np.full((len(targets), len(substances)), np.inf)
    for row, column in np.ndindex(costs.shape):
        if named[column] in (None, row):
            costs[row, column] = _cost(options[row][column], signatures[row], targets[row], named[column] == row)
    pairs = dict(best_pairs(costs))
    assigned = [options[row][pairs[row]] if row in pairs else None for row in range(len(targets))]
    unnamed = [[each for column, each in enumerate(row) if column not in pairs.values()] for row in options]
    strangers = [
        None if own else _at_time(row, each) for own, row, each in zip(assigned, unnamed, signatures, strict=True)
    ]
    return Located(assigned, strangers, substances)


def _on_matrix(matrix: DataMatrix, signatures: Sequence[Signature], wavelengths_nm: Sequence[float]) -> Array | None:
    """The signatures' spectra on the run's wavelengths, or None unless they share two."""
    if matrix.wavelengths_nm is None or not wavelengths_nm:
        return None
    own = np.array([each.spectrum for each in signatures])
    spectra = at_wavelengths(own, np.array(wavelengths_nm), matrix.wavelengths_nm)
    return spectra if np.isfinite(spectra[0]).sum() > 1 else None


def _worth_a_fit(matrix: DataMatrix, peaks: Sequence[Peak], target: Target) -> bool:
    """Far out in the window, only a cluster with something like the target's spectrum is searched."""
    known = np.isfinite(target.spectrum)
    if known.sum() < 2 or reaches(peaks, target.rt_min, 2 * usual_shift_min(target.rt_min, target.width_min)):
        return True
    spectra = np.vstack([matrix.block(peak)[1][:, known] for peak in peaks])
    size = np.linalg.norm(spectra, axis=1)
    return bool(angles_deg(spectra[size >= size.max() / 100], target.spectrum[known]).min() < LOOKALIKE_DEG)


def _may_hide(peaks: Sequence[Peak], signatures: Sequence[Signature]) -> bool:
    inside = [each for each in signatures if reaches(peaks, each.rt_min, 0)]
    nearest = [min(peaks, key=lambda peak: abs(peak.rt_min - each.rt_min)) for each in inside]
    broad = (p.area > BROADENED * each.area_per_height_s * p.height for p, each in zip(nearest, inside, strict=True))
    return len(inside) > len(peaks) or any(broad)


def _assigned(substance: Substance, target: Target, spectral: bool) -> AssignedPeak:
    spectrum = target.spectrum
    if not spectral:
        return AssignedPeak(substance, substance.area, None)
    used = np.isfinite(spectrum) & ~substance.saturated
    used = used if used.sum() > 1 else np.isfinite(spectrum)
    imposed = substance.target is not None
    area = substance.areas[used] @ spectrum[used] / (spectrum[used] @ spectrum[used]) if imposed else substance.area
    angle = angle_deg(substance.spectrum[used], spectrum[used])
    # Peaks that were merged or cut by hand hold some of a neighbour, which turns their spectra.
    in_place = substance.manual and not substance.resolved and substance.start_min <= target.rt_min <= substance.end_min
    return AssignedPeak(substance, float(area), angle, in_place and target.max_angle_deg < angle < LOOKALIKE_DEG)


def _cost(peak: AssignedPeak, signature: Signature, target: Target, confirmed: bool) -> float:
    """Roughly minus the log-likelihood that this is the compound. The fit has already judged a `confirmed` one."""
    found = peak.substance
    shift, angle = abs(found.rt_min - signature.rt_min), (peak.angle_deg or 0.0) / target.max_angle_deg
    if peak.area <= 0 or (not confirmed and not peak.unlike and (shift > target.window_min or angle > 1)):
        return np.inf
    shift /= usual_shift_min(signature.rt_min, signature.width_min)
    width = np.log(found.width_min / signature.width_min) / USUAL_WIDTH_CHANGE
    faint = max(0.0, np.log(TRACE_SHARE * signature.min_area / peak.area))
    return float((shift**2 + width**2) / 2 + 2 * min(angle, 2.0) ** 2 + 2 * faint)


def _at_time(assigned: Sequence[AssignedPeak], signature: Signature) -> AssignedPeak | None:
    reach = usual_shift_min(signature.rt_min, signature.width_min)
    there = [
        each
        for each in assigned
        if abs(each.substance.rt_min - signature.rt_min) <= reach and each.angle_deg is not None
    ]
    return max(there, key=lambda each: each.area, default=None)
