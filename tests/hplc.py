"""Builders of simulated multi-wavelength runs."""

import numpy as np

from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.model import Chromatogram
from peakwise.simulation.hplc import WAVELENGTHS_NM, Compound, Detector, simulate_run

WIDTH_MIN = 0.12
BANDS = {
    "a": [(205, 12, 1.0), (272, 14, 0.45)],
    "b": [(200, 12, 0.7), (245, 15, 1.0)],
    "c": [(225, 12, 1.0), (295, 18, 0.5)],
    "d": [(212, 10, 1.0), (256, 10, 0.3), (300, 12, 0.2)],
    "e": [(232, 20, 1.0), (310, 15, 0.6)],
}


def spectrum(name, nm=WAVELENGTHS_NM):
    return sum(size * np.exp(-0.5 * ((np.array(nm) - centre) / width) ** 2) for centre, width, size in BANDS[name])


def peak(name, rt_min, area, nm=WAVELENGTHS_NM, tailing=0.7):
    return Compound(rt_min, WIDTH_MIN, area, tailing, spectrum(name, nm), name)


def gap_min(resolution):
    return resolution * 2 * WIDTH_MIN / 1.18


def run_of(compounds, seed=0, **detector):
    return simulate_run(compounds, Detector(**{"duration_min": 8, "interval_s": 0.6} | detector), seed).chromatogram


def one_channel(chromatogram):
    return Chromatogram(chromatogram.time_min, chromatogram.signal[:, 0], unit="mAU")


def matrix_of(chromatogram):
    return DataMatrix(integrate_chromatogram(chromatogram, PeakSettings()))


def saved(path, chromatogram):
    write_trace_csv(path, chromatogram)
    return path
