"""Tests every target of a list in one sample, and gives the verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise.detection.extraction import Extractor
from peakwise.detection.matched import EmpiricalNull, fit_null
from peakwise.detection.measuring import Measurements, measure
from peakwise.detection.noise import measure_noise
from peakwise.detection.pairing import pair_runs
from peakwise.detection.settings import DetectSettings
from peakwise.detection.targets import Targets
from peakwise.detection.windows import Places, area_per_height, covered
from peakwise.model import Array
from peakwise.model.units import FWHM_PER_SIGMA, SECONDS_PER_MINUTE

APEX_SEARCH = 2.0  # a qualifier's apex is looked for within this many tolerances, so that a miss can be seen


@dataclass(frozen=True, eq=False)
class Screening:
    """A value for each row of the targets, NaN where it was not measured.

    `p_adjusted` is of whole targets, on their first rows. `ratio_pct` and `objections` are of qualifiers: each has the
    reason why it does not confirm its target, or "". `unit_area` turns heights into areas.
    `null` is None if nothing at all was measured.
    """

    targets: Targets
    null: EmpiricalNull | None
    found: Measurements
    unit_area: Array
    p_adjusted: Array
    detected: Array
    ratio_pct: Array
    objections: dict[int, str]

    @property
    def measured(self) -> Array:
        return np.isfinite(self.found.p_value)

    @property
    def confirmed(self) -> Array:
        """Detected, with at least one qualifier, and with no objection from any."""
        confirmed = np.zeros(self.detected.size, bool)
        confirmed[self.targets.lead[list(self.objections)]] = True
        confirmed[self.targets.lead[[row for row, reason in self.objections.items() if reason]]] = False
        return confirmed & self.detected


def screen(sample: Extractor, blanks: Sequence[Extractor], targets: Targets, settings: DetectSettings) -> Screening:
    count, is_default = targets.lead.size, settings.algorithm == "matched"
    reach = np.where(np.isnan(targets.search), settings.rt_window_min, targets.search) * (not targets.in_spectrum)
    pairs = pair_runs(sample, blanks, targets, reach[targets.lead], raw=not is_default)
    places = Places(targets.ion_of, targets.centre, targets.sigma, targets.shapes)
    found, adjusted = Measurements.unknown(count), np.full(count, np.nan)
    leads = targets.tested[covered(pairs, places.pick(targets.tested))]
    null = None
    if leads.size:
        null = fit_null(measure_noise(pairs, settings.background_ratio if is_default else 1.0, settings.gain))
        alpha = settings.alpha / (1 if settings.correction == "none" else leads.size)
        found.fill(leads, measure(null, places.pick(leads), reach[leads], settings, alpha))
        adjusted[leads] = adjust(found.p_value[leads], settings.correction)
    shifts = _measure_qualifiers(null, places, targets, found, settings)
    unit_area = area_per_height(places) * (1 if targets.in_spectrum else SECONDS_PER_MINUTE)
    area = found.height * unit_area
    ratio = 100 * area / np.where(area > 0, area, np.nan)[targets.lead]
    objections = {
        row: _objection(found.p_value[row], ratio[row] / targets.ratio_pct[row], shift, settings)
        for row, shift in shifts.items()
    }
    return Screening(targets, null, found, unit_area, adjusted, adjusted <= settings.alpha, ratio, objections)


def adjust(p_values: Array, correction: str) -> Array:
    """Holm's step-down p-values, or Benjamini and Hochberg's."""
    if correction == "none":
        return p_values
    order, count = np.argsort(p_values, kind="stable"), p_values.size
    adjusted = np.empty(count)
    if correction == "holm":
        adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1))
    else:
        adjusted[order] = np.minimum.accumulate((p_values[order] * count / np.arange(1, count + 1))[::-1])[::-1]
    return np.minimum(adjusted, 1)


def _measure_qualifiers(
    null: EmpiricalNull | None, places: Places, targets: Targets, found: Measurements, settings: DetectSettings
) -> dict[int, float]:
    """Test each qualifier where its target was found. Gives how far their apexes are apart, in tolerances."""
    rows = np.flatnonzero(targets.lead != np.arange(targets.lead.size))
    shifts = dict.fromkeys(rows.tolist(), 0.0)
    rows = rows[np.isfinite(found.centre[targets.lead[rows]])]
    if null is None or not rows.size:
        return shifts
    moved = replace(places, centre=places.centre + np.nan_to_num(found.centre - places.centre)[targets.lead])
    rows = rows[covered(null.noise.pairs, moved.pick(rows))]
    if not rows.size:
        return shifts
    found.fill(rows, measure(null, moved.pick(rows), np.zeros(rows.size), settings, settings.alpha))
    if not targets.in_spectrum:
        leads = targets.lead[rows]
        half_width = FWHM_PER_SIGMA / 2 * targets.sigma[leads]
        tolerance = half_width if settings.rt_tolerance_min is None else np.full(rows.size, settings.rt_tolerance_min)
        own, lead = (
            measure(null, moved.pick(each), APEX_SEARCH * tolerance, settings, settings.alpha) for each in (rows, leads)
        )
        apart = np.abs(own.centre - moved.centre[rows] - lead.centre + moved.centre[leads]) / tolerance
        shifts |= dict(zip(rows.tolist(), (apart * (own.p_value <= settings.alpha)).tolist(), strict=True))
    return shifts


def _objection(p_value: float, relative_ratio: float, shift: float, settings: DetectSettings) -> str:
    if np.isnan(p_value):
        return "qualifier not measured"
    if shift > 1:
        return "qualifier elutes apart"
    if p_value > settings.alpha:
        return "qualifier not detected"
    return "" if abs(relative_ratio - 1) <= settings.ratio_tolerance_pct / 100 else "ion ratio out of tolerance"
