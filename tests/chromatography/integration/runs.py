"""Builders for one-channel runs with known peaks."""

import numpy as np

from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.chromatography.settings import PeakSettings
from peakwise.model import Chromatogram
from peakwise.simulation.hplc import elution_profile

TIME = np.arange(0, 12, 0.005)
WIDTH = 0.1


def peak(rt, height, tailing=0.0, width=WIDTH):
    profile = elution_profile(TIME, rt, width, tailing)
    return height * profile / profile.max()


def area(signal):
    return 60 * np.trapezoid(signal, TIME)


def noise(sigma=0.02, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, TIME.size)


def integrated(signal, time=TIME, **settings):
    return integrate_chromatogram(Chromatogram(time, signal), PeakSettings(**settings))


def peaks_of(*parts, **settings):
    return integrated(sum(parts) + noise(), **settings).peaks


def times(peaks):
    return [round(each.rt_min, 1) for each in peaks]
