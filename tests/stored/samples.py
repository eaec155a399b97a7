"""The runs that the stored fixtures were made from, and are tried on."""

import numpy as np

import peakwise

SPECTRA = {"alpha": (1.0, 0.5, 0.2, 0.05), "beta": (0.4, 1.0, 0.7, 0.3)}


def mixture(alpha, beta, seed=0):
    """Peaks at 1 and 2 min, whose height in mAU is ten times the concentration."""
    time = np.arange(180) / 60
    shapes = 10 * np.exp(-0.5 * ((time[:, None] - [1, 2]) / 0.05) ** 2) * [alpha, beta]
    signal = shapes @ np.array(list(SPECTRA.values())) + np.random.default_rng(seed).normal(0, 0.02, (time.size, 4))
    return peakwise.Chromatogram(time, signal, wavelengths_nm=[210, 230, 250, 280], unit="mAU", name="mixture")
