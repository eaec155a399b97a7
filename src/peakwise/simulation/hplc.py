"""Multi-wavelength HPLC runs with known truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.model import Array, Channel, Chromatogram
from peakwise.model.units import FWHM_PER_SIGMA
from peakwise.signal.filters import gaussian

WAVELENGTHS_NM = (210.0, 220.0, 230.0, 240.0, 250.0, 260.0, 280.0, 300.0)
UNIT = "mAU"
Seed = int | np.random.Generator


@dataclass(frozen=True)
class Compound:
    """A Gaussian peak at `rt_min`, `width_min` wide at half height, drawn out by an exponential tail.

    `tailing` is the tail's time constant over the Gaussian's standard deviation: 0 is symmetric, 1 is common and 3 is
    bad. The apex stays at `rt_min`. The area in channel i is `area * spectrum[i]`, in mAU s; no spectrum is a flat one.
    """

    rt_min: float
    width_min: float
    area: float
    tailing: float = 0.0
    spectrum: Sequence[float] | Array | None = None
    name: str = ""


@dataclass(frozen=True)
class Detector:
    """`noise` is a standard deviation, and `drift` the rise of the baseline over the run at 210 nm, both in mAU.

    `response_s` smooths the noise as a detector's filter does. A scanning detector reads each wavelength
    `channel_delay_s` after the one before. The signal is cut off at `saturation`.
    """

    wavelengths_nm: Sequence[float] = WAVELENGTHS_NM
    duration_min: float = 20.0
    interval_s: float = 0.5
    noise: float = 0.1
    response_s: float = 0.0
    drift: float = 0.0
    channel_delay_s: float = 0.0
    saturation: float = math.inf


@dataclass(frozen=True, eq=False)
class SimulatedRun:
    """`areas` has a row per compound and a column per channel. `baseline` is the drift alone."""

    chromatogram: Chromatogram
    compounds: tuple[Compound, ...]
    areas: Array
    baseline: Array


def simulate_run(compounds: Sequence[Compound], detector: Detector | None = None, seed: Seed = 0) -> SimulatedRun:
    detector = detector or Detector()
    wavelengths = np.asarray(detector.wavelengths_nm, float)
    time = np.arange(round(60 * detector.duration_min / detector.interval_s) + 1) * detector.interval_s / 60
    read_at = time[:, None] + np.arange(wavelengths.size) * detector.channel_delay_s / 60
    areas = np.zeros((len(compounds), wavelengths.size))
    baseline = detector.drift * _gradient(read_at / detector.duration_min) * np.exp((210 - wavelengths) / 30)
    signal = baseline + _noise(read_at.shape, detector, np.random.default_rng(seed))
    for row, compound in zip(areas, compounds, strict=True):
        row[:] = compound.area * (1.0 if compound.spectrum is None else np.asarray(compound.spectrum))
        reach = compound.width_min * (5 + 10 * compound.tailing) + read_at[0, -1]
        near = slice(*time.searchsorted([compound.rt_min - reach, compound.rt_min + reach]))
        times = read_at[near] if detector.channel_delay_s else time[near, None]
        signal[near] += row * elution_profile(times, compound.rt_min, compound.width_min, compound.tailing)
    channels = [Channel.at_wavelength(nm, UNIT) for nm in wavelengths]
    chromatogram = Chromatogram(time, np.minimum(signal, detector.saturation), channels)
    return SimulatedRun(chromatogram, tuple(compounds), areas, baseline)


def elution_profile(time_min: Array, rt_min: float, width_min: float, tailing: float = 0.0) -> Array:
    """An exponentially modified Gaussian with its apex at `rt_min` and an area of 1 (in signal times seconds)."""
    sigma = width_min / FWHM_PER_SIGMA
    z = (time_min - rt_min) / sigma
    if tailing < 0.01:
        return np.exp(-0.5 * z**2) / (math.sqrt(2 * math.pi) * 60 * sigma)
    from scipy.special import log_ndtr

    def log_density(x: Array) -> Array:
        return 0.5 / tailing**2 - x / tailing + log_ndtr(x - 1 / tailing) - math.log(tailing)

    trial = np.linspace(0, 3, 3001)
    return np.exp(log_density(z + trial[log_density(trial).argmax()])) / (60 * sigma)


def random_spectrum(wavelengths_nm: Sequence[float] | Array = WAVELENGTHS_NM, seed: Seed = 0) -> Array:
    """A UV spectrum with a maximum of 1: end absorption, and one to three bands that weaken towards the red."""
    random = np.random.default_rng(seed)
    nm = np.asarray(wavelengths_nm, float)
    spectrum = np.exp(-0.5 * ((nm - random.uniform(188, 208)) / random.uniform(9, 18)) ** 2)
    for _ in range(random.integers(1, 4)):
        centre = random.uniform(215, 320)
        strength = random.uniform(0.1, 1.2) * math.exp((215 - centre) / 120)
        spectrum += strength * np.exp(-0.5 * ((nm - centre) / random.uniform(9, 22)) ** 2)
    return spectrum / spectrum.max() if spectrum.max() > 0 else np.ones(nm.size)


def random_compounds(
    count: int,
    detector: Detector | None = None,
    seed: Seed = 0,
    *,
    width_min: float = 0.1,
    tailing: float = 0.7,
    overlaps: int = 0,
) -> list[Compound]:
    """Compounds spread over the run, 10 to 500 mAU high. `overlaps` of them elute on the heels of another."""
    detector = detector or Detector()
    random = np.random.default_rng(seed)
    apart = count - overlaps
    times = detector.duration_min * (0.08 + 0.84 * (np.arange(apart) + random.uniform(0.3, 0.7, apart)) / max(apart, 1))
    followers = random.choice(times, overlaps, replace=False) + width_min * random.uniform(1.4, 1.9, overlaps)
    compounds = []
    for number, rt in enumerate(np.sort(np.concatenate([times, followers])), 1):
        width = width_min * random.uniform(0.9, 1.1) * (0.85 + 0.3 * rt / detector.duration_min)
        area = 64 * width * 10 ** random.uniform(1, 2.7)
        spectrum = random_spectrum(detector.wavelengths_nm, random)
        tail = tailing * random.uniform(0.5, 1.5)
        compounds.append(Compound(float(rt), float(width), float(area), tail, spectrum, f"compound {number}"))
    return compounds


def _gradient(progress: Array) -> Array:
    """From 0 to 1, slowly at first, as the absorbance of the eluent rises in a gradient."""
    return 0.3 * progress + 0.7 * progress**2


def _noise(shape: tuple[int, ...], detector: Detector, random: np.random.Generator) -> Array:
    sigma_points = detector.response_s / FWHM_PER_SIGMA / detector.interval_s
    if not sigma_points:
        return random.normal(0, detector.noise, shape)
    margin = math.ceil(4 * sigma_points)
    noise = gaussian(random.normal(size=(shape[0] + 2 * margin, shape[1])), sigma_points)[margin:-margin]
    return detector.noise * noise / noise.std()
