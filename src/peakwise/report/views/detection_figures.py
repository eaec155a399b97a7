"""The figure of a target: blank, sample and fitted shape."""

import numpy as np

from peakwise.detection.extraction import Extractor
from peakwise.detection.screening import Screening
from peakwise.detection.windows import BASELINE_REACH, PEAK_REACH, peak_shape
from peakwise.model.figure import Colour, Figure, Layer

MAX_FIGURES = 40
SHOWN_SIGMAS = 8


def target_figures(sample: Extractor, screening: Screening) -> list[Figure]:
    return [_target_figure(sample, screening, row) for row in _worth_showing(screening)]


def ion_name(screening: Screening, row: int) -> str:
    targets = screening.targets
    return f"m/z {targets.centre[row]:.8g}" if targets.in_spectrum else str(targets.ions[targets.ion_of[row]])


def _worth_showing(screening: Screening) -> list[int]:
    """Every measured target in the sheet's order, or if there are many, the most significant."""
    rows = screening.targets.tested[screening.measured[screening.targets.tested]]
    return sorted(rows[np.argsort(screening.found.p_value[rows], kind="stable")[:MAX_FIGURES]].tolist())


def _target_figure(sample: Extractor, screening: Screening, row: int) -> Figure:
    assert screening.calibration is not None
    targets, found, noise = screening.targets, screening.found, screening.calibration.noise
    pairs, points = noise.pairs, _shown_points(screening, row)
    axis, blank = pairs.axis[points], noise.drift * pairs.blank[points]
    offset = (axis - found.centre[row]) / targets.sigma[row]
    shape = peak_shape(offset[None], None if targets.shapes is None else targets.shapes[row][None])[0]
    under = (
        np.convolve(np.pad(blank, 2, "edge"), np.full(5, 0.2), "valid") + found.base[row] + found.slope[row] * offset
    )
    fitted = np.abs(offset) <= (BASELINE_REACH if found.slope[row] else PEAK_REACH)
    colour: Colour = "bad" if screening.detected[row] else "ink"
    layers = [
        Layer("line", axis, blank, label="blank, scaled" if abs(noise.drift - 1) > 0.02 else "blank", colour="muted"),
        Layer("line", axis, pairs.sample[points], label="sample"),
        Layer("dashed", axis[fitted], (under + found.height[row] * shape)[fitted], label="fitted peak", colour=colour),
    ]
    for number, other in enumerate(np.flatnonzero((targets.lead == row) & screening.measured)[1:], 1):
        near = _shown_points(screening, other)
        if not targets.in_spectrum:
            layers.append(
                Layer("line", pairs.axis[near], pairs.sample[near], label=ion_name(screening, other), colour=number)
            )
    verdict = "confirmed" if screening.confirmed[row] else "detected" if screening.detected[row] else "not detected"
    p_values = f"p = {found.p_value[row]:.2g}, corrected {screening.p_adjusted[row]:.2g}"
    return Figure(
        f"{targets.names[row]}: {verdict}",
        "m/z" if targets.in_spectrum else "Time (min)",
        sample.unit or "Signal",
        layers,
        caption=f"{ion_name(screening, row)}; {p_values}.",
        about={"file": sample.run.name, "target": targets.names[row]},
        size="half",
    )


def _shown_points(screening: Screening, row: int) -> slice:
    assert screening.calibration is not None
    targets, pairs = screening.targets, screening.calibration.noise.pairs
    reach = SHOWN_SIGMAS * max(targets.sigma[row], pairs.step[targets.ion_of[row]])
    return slice(*pairs.index_at(targets.ion_of[[row, row]], screening.found.centre[row] + np.array([-reach, reach])))
