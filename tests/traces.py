"""Small chromatogram files with known areas, for tests of what surrounds the science."""

import numpy as np


def trace_text(area=600.0, seed=0, points=600):
    """One Gaussian peak of that area at 3 min."""
    time = np.linspace(0, 6, points)
    peak = area / (60 * 0.06 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time - 3) / 0.06) ** 2)
    signal = peak + np.random.default_rng(seed).normal(0, 0.02, points)
    return "time_min,signal\n" + "".join(f"{t:.5f},{y:.4f}\n" for t, y in zip(time, signal, strict=True))


def write_trace(path, area=600.0, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(trace_text(area, seed))
    return path
