"""From the arrays of a screening to a decision on each target, which keeps nothing of the runs but its own trace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from peakwise.detection.extraction import Extractor
from peakwise.detection.matched import CHECKED_RATE, EmpiricalNull
from peakwise.detection.result import Detection, MeasuredNoise, Qualifier, TargetDecision, TargetTrace
from peakwise.detection.screening import Screening, screen
from peakwise.detection.settings import DetectSettings
from peakwise.detection.targets import Targets
from peakwise.detection.windows import BASELINE_REACH, PEAK_REACH, peak_shape
from peakwise.model import Array

MAX_TRACES = 40
MIN_PROBES = 30
SHOWN_SIGMAS = 8


def detect_targets(
    sample: Extractor,
    blanks: Sequence[Extractor],
    targets: Targets,
    settings: DetectSettings,
    notes: Sequence[str] = (),
) -> Detection:
    screening = screen(sample, blanks, targets, settings)
    null = screening.null
    notes = (*notes, *sample.run.notes, *(_cautions(null, settings) if null else ()))
    noise = _measured_noise(null, sample) if null else None
    return Detection(
        sample.run.name, tuple(_decisions(screening)), noise, sample.unit, targets.in_spectrum, settings, notes
    )


def _decisions(screening: Screening) -> Iterator[TargetDecision]:
    targets, found = screening.targets, screening.found
    leads = targets.tested[screening.measured[targets.tested]]
    leads = leads[np.argsort(found.p_value[leads], kind="stable")[:MAX_TRACES]]
    traces = {
        int(row): _trace(screening, int(row))
        for row in np.flatnonzero(np.isin(targets.lead, leads) & screening.measured)
    }
    columns, qualifiers = {name: values.tolist() for name, values in _columns(screening).items()}, defaultdict(list)
    for row, reason in screening.objections.items():
        detected = bool(screening.detected[targets.lead[row]])
        ratios = float(screening.ratio_pct[row]) if detected else np.nan, float(targets.ratio_pct[row])
        measured = _ion_name(targets, row), columns["p_value"][row], columns["area"][row]
        qualifier = Qualifier(*measured, *ratios, detected and not reason, reason * detected, row, traces.get(row))
        qualifiers[int(targets.lead[row])].append(qualifier)
    for row in targets.tested.tolist():
        cells = {name: values[row] for name, values in columns.items()}
        yield TargetDecision(
            ion=_ion_name(targets, row), qualifiers=tuple(qualifiers[row]), trace=traces.get(row), **cells
        )


def _ion_name(targets: Targets, row: int) -> str:
    return f"m/z {targets.centre[row]:.8g}" if targets.in_spectrum else str(targets.ions[targets.ion_of[row]])


def _trace(screening: Screening, row: int) -> TargetTrace:
    assert screening.null is not None
    targets, found, noise, points = (
        screening.targets,
        screening.found,
        screening.null.noise,
        _shown_points(screening, row),
    )
    axis, blank = noise.pairs.axis[points].copy(), noise.drift * noise.pairs.blank[points]
    offset = (axis - found.centre[row]) / targets.sigma[row]
    shape = peak_shape(offset[None], None if targets.shapes is None else targets.shapes[row][None])[0]
    smoothed = np.convolve(np.pad(blank, 2, "edge"), np.full(5, 0.2), "valid")
    fitted = smoothed + found.base[row] + found.slope[row] * offset + found.height[row] * shape
    fitted[np.abs(offset) > (BASELINE_REACH if found.slope[row] else PEAK_REACH)] = np.nan
    return TargetTrace(axis, noise.pairs.sample[points].copy(), blank, fitted)


def _shown_points(screening: Screening, row: int) -> slice:
    assert screening.null is not None
    targets, pairs = screening.targets, screening.null.noise.pairs
    reach = SHOWN_SIGMAS * max(targets.sigma[row], pairs.step[targets.ion_of[row]])
    return slice(*pairs.index_at(targets.ion_of[[row, row]], screening.found.centre[row] + np.array([-reach, reach])))


def _measured_noise(null: EmpiricalNull, sample: Extractor) -> MeasuredNoise:
    noise = null.noise
    return MeasuredNoise(
        blanks=len(noise.pairs.blanks),
        drift=noise.drift,
        gain=noise.gain,
        electronic=float(np.sqrt(noise.curve.electronic / (1 + noise.drift * noise.blank_share))),
        proportional=float(np.sqrt(noise.curve.proportional / 2)),
        correlation=(*noise.correlation, 0.0)[0],
        scatter=null.scatter,
        alarm_rate=null.alarm_rate,
        wanders=noise.wanders,
        probes=null.probes,
        tolerance=str(sample.tolerance) if sample.reads_scans else "",
    )


def _verdicts(screening: Screening) -> Array:
    conditions = [~screening.measured, screening.confirmed, screening.detected]
    return np.select(conditions, ["not measured", "confirmed", "detected"], "not detected").astype(object)


def _standard_area(screening: Screening) -> Array | float:
    targets = screening.targets
    return np.nan if targets.standard_height is None else targets.standard_height * screening.unit_area


def _flags(screening: Screening) -> Array:
    misfit, detected = screening.found.misfit > 0, screening.detected
    flags = np.select([misfit & detected, misfit], ["shape differs", "interference"], "").astype(object)
    for row, reason in screening.objections.items():
        lead = screening.targets.lead[row]
        if reason and detected[lead] and reason not in flags[lead]:
            flags[lead] = f"{flags[lead]}; {reason}".removeprefix("; ")
    return flags


def _cautions(null: EmpiricalNull, settings: DetectSettings) -> Iterator[str]:
    noise = null.noise
    if settings.algorithm != "matched":
        ions = noise.gain / (settings.gain or 1)
        if not 0.7 < ions < 1.4 or noise.correlation[:1] > (0.1,) or noise.wanders or null.inflation > 1:
            yield (
                "The classic tests hold their false-alarm rate only for plain ion counts, and these runs differ by "
                f"other noise (measured gain {noise.gain:.3g}). Use the default algorithm."
            )
        return
    if null.probes < MIN_PROBES:
        yield "The runs hold little signal away from the targets, so the noise is poorly known."
    if null.inflation > 1.2:
        yield (
            f"Sample and blank differ {null.inflation:.1f} times more than their noise explains, even where "
            "there are no targets. The p-values allow for that; a closer blank would be more sensitive."
        )
    if null.contradicted:
        yield (
            f"The data contradict the noise model: the blank exceeds the sample in {null.alarm_rate:.1%} "
            f"of empty stretches, where {CHECKED_RATE:.0%} is expected. The errors were widened; still take p-values "
            "near the limit with caution."
        )
    if null.scatter > 0.2:
        yield (
            f"The blank's own peaks vary by {null.scatter:.0%} between the runs, more than their noise. "
            "A target that is in the blank must exceed it by that much more."
        )
    if not 1 / 3 < noise.drift < 3:
        yield f"The sample's background is {noise.drift:.3g} times the blank's. Is this the right blank?"


def _columns(screening: Screening) -> dict[str, Array]:
    targets, found = screening.targets, screening.found
    area, margin, limit = (each * screening.unit_area for each in (found.height, found.margin, found.limit))
    position = np.where(screening.measured, found.centre, targets.centre)
    masses = np.array([ion.mz or np.nan for ion in targets.ions])[targets.ion_of]
    return {
        "target": np.array(targets.names, object),
        "mz": position if targets.in_spectrum else masses,
        "rt_min": np.full(position.size, np.nan) if targets.in_spectrum else position,
        "verdict": _verdicts(screening),
        "p_value": found.p_value,
        "p_adjusted": screening.p_adjusted,
        "detected": np.where(screening.measured, screening.detected.astype(object), np.array(None)),
        "area": area,
        "area_low": area - margin,
        "area_high": area + margin,
        "detection_limit": limit,
        "detection_limit_pct": 100 * limit / _standard_area(screening),
        "flags": _flags(screening),
    }
