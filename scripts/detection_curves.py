"""Draws docs/images/detection-curves.png: how often a target is found, against its size over the background."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure as Canvas

import peakwise
from peakwise.model.figure import Figure, Layer
from peakwise.report.plot import draw
from peakwise.simulation.targets import FIRST_MZ, IonDetector, as_scans, gaussian_peak, recorded

ALPHA, WIDTH_MIN, MASSES = 0.001, 0.069, 150
TIME, RTS = np.arange(6000) / 120, np.arange(0.5, 49.6, 0.5)
RATIOS = np.geomspace(0.02, 30, 30)


def detected_pct(background: float, algorithm: str) -> np.ndarray:
    """For each ratio of peak height to background. Four masses in five stay empty, as in a real screen."""
    random, columns = np.random.default_rng(0), 5 * np.arange(RATIOS.size)
    ions = np.full((TIME.size, MASSES), background)
    blank = as_scans(TIME, recorded(ions, IonDetector(), random))
    ions[:, columns] *= 1 + RATIOS * gaussian_peak(TIME, RTS, WIDTH_MIN).sum(axis=1, keepdims=True)
    targets = [
        {"target": f"{c} {rt}", "mz": FIRST_MZ + c, "rt_min": rt, "width_min": WIDTH_MIN} for c in columns for rt in RTS
    ]
    sample = as_scans(TIME, recorded(ions, IonDetector(), random))
    result = peakwise.detect(sample, blank=blank, targets=targets, algorithm=algorithm)
    return 100 * (np.reshape(result["p_value"], (RATIOS.size, -1)) <= ALPHA).mean(axis=1)


if __name__ == "__main__":
    layers = []
    for colour, background in enumerate((500.0, 30.0, 2.0)):
        label = f"{background:g} ions a scan"
        layers.append(Layer("line", RATIOS, detected_pct(background, "matched"), label=label, colour=colour))
        layers.append(Layer("dashed", RATIOS, detected_pct(background, "exact"), colour=colour))
    canvas = Canvas((8, 3.3), layout="constrained")
    draw(Figure("", "Peak height over background", "Detected (%)", layers, log_x=True), canvas.subplots())
    canvas.savefig(Path(__file__).parents[1] / "docs" / "images" / "detection-curves.png", dpi=100)
