"""The default test: a matched filter with a moderated t statistic, against an empirical null.

1. Fit the peak's shape to sample minus blank by weighted least squares (`fitting`).
2. Moderate the window's own noise towards the run's, by empirical Bayes (`scales`).
3. Fit stretches with no target too, and widen all errors if the blank beats the sample too often there (`fit_null`).
"""

from dataclasses import dataclass, replace

import numpy as np

from peakwise.detection.fitting import Fits, fit_peaks
from peakwise.detection.noise import Noise
from peakwise.detection.scales import Scales
from peakwise.detection.windows import PEAK_REACH, Places, covered
from peakwise.model import Array

MAX_PROBES = 4000
MIN_BLANK_PEAKS = 6
BLANK_PEAK_SIGMAS = 8
OFFSET_SIGMAS = 3.0
MISFIT_SCALE = 9.0  # residuals three times the run's noise
PEAK_LIKE = 0.55  # a misfit this well explained by the shape is the peak's own shape, not noise
CAPPED_FREEDOM = 15.0
CHECKED_RATE = 0.01
MAX_TAIL_INFLATION = 1.5


@dataclass(frozen=True, eq=False)
class EmpiricalNull:
    """`inflation` widens every standard error, and `scatter` is how much background peaks vary between runs.

    Of `probes` empty windows, `alarm_rate` is the share in which the blank beats the sample at `CHECKED_RATE`.
    """

    noise: Noise
    scales: Scales
    probes: int
    inflation: float = 1.0
    scatter: float = 0.0
    alarm_rate: float = 0.0

    @property
    def contradicted(self) -> bool:
        """Whether the noise has a longer tail than its model, beyond chance."""
        return (self.alarm_rate - CHECKED_RATE) * self.probes > 2 + 4.5 * (CHECKED_RATE * self.probes) ** 0.5


@dataclass(frozen=True, eq=False)
class Tested:
    """`error` and `freedom` give the t distribution of each fitted height.

    `error_factor` is the window's noise over the run's. `misfit` marks residuals that no noise explains.
    """

    fits: Fits
    p_value: Array
    error: Array
    freedom: Array
    error_factor: Array
    misfit: Array

    def pick(self, which: Array) -> "Tested":
        arrays = (self.p_value, self.error, self.freedom, self.error_factor, self.misfit)
        return Tested(self.fits.pick(which), *(each[which] for each in arrays))


def fit_null(noise: Noise) -> EmpiricalNull:
    """Only the side where the blank is higher is used, since a real substance can only raise the sample."""
    from scipy.special import ndtri

    places = _probes(noise)
    fits = fit_peaks(noise, places, noise.wanders)
    empty = ~_raised(noise, places, 0) & (fits.scale > 0)
    null = EmpiricalNull(noise, Scales.learn(fits.scale[empty], fits.freedom[empty]), int(empty.sum()))
    if not empty.any():
        return null
    null = replace(null, scatter=_scatter(null, places))
    lowered = _p_values(null, _mirrored(fits.pick(empty)), _blank_peaks(null, places.pick(empty)))
    ratio = float(ndtri(np.quantile(lowered, 0.1)) / ndtri(0.1))
    inflation = min(ratio, 10.0) if ratio > 1 + 2.7 / np.sqrt(lowered.size) else 1.0  # two standard errors
    alarms = float(np.mean(ndtri(lowered) / inflation <= ndtri(CHECKED_RATE)))
    null = replace(null, inflation=inflation, alarm_rate=alarms)
    if not null.contradicted:
        return null
    # The far tail may be real peaks of the blank's, so it can widen the errors only so much.
    tail = float(ndtri(np.quantile(lowered, CHECKED_RATE)) / ndtri(CHECKED_RATE))
    return replace(null, inflation=min(tail, MAX_TAIL_INFLATION * inflation))


def examine(null: EmpiricalNull, places: Places) -> Tested:
    noise = null.noise
    fits = fit_peaks(noise, places, noise.wanders)
    if not noise.wanders:
        fits = _rebased_where_offset(noise, places, fits)
    blank_peaks = _blank_peaks(null, places)
    scale, freedom = null.scales.moderated(*_own_noise(fits))
    factor = null.inflation * np.sqrt(scale)
    error = np.hypot(factor * fits.error, null.scatter * blank_peaks)
    return Tested(fits, _p_values(null, fits, blank_peaks), error, freedom, factor, fits.scale > MISFIT_SCALE)


def _p_values(null: EmpiricalNull, fits: Fits, blank_peaks: Array) -> Array:
    scale, freedom = _own_noise(fits)
    error = null.inflation * fits.error
    if null.scatter:
        local = null.scales.moderated(scale, freedom)[0]
        error = np.hypot(error, null.scatter * blank_peaks / np.sqrt(local))
    score = _unskewed(fits.height / np.maximum(error, 1e-300), fits.skew)
    return np.where(fits.height == 0, 1.0, null.scales.tail(score, scale, freedom))


def _own_noise(fits: Fits) -> tuple[Array, Array]:
    """The window's variance ratio and its degrees of freedom.

    A strong peak of slightly the wrong shape leaves large residuals, which must not hide it: they are capped.
    """
    capped = (fits.scale > MISFIT_SCALE) & (fits.explained > PEAK_LIKE / 2) & (fits.nearly_explained > PEAK_LIKE)
    return np.where(capped, MISFIT_SCALE, fits.scale), np.where(capped, CAPPED_FREEDOM, fits.freedom)


def _unskewed(score: Array, skew: Array) -> Array:
    """Wilson and Hilferty's cube root: against several blanks, a few ions have a long upper tail."""
    skew = np.clip(skew, 1e-6, 2)
    return 6 / skew * (np.cbrt(1 + skew * score / 2) - 1) + skew / 6


def _mirrored(fits: Fits) -> Fits:
    return replace(fits, height=-fits.height, skew=-fits.skew)


def _rebased_where_offset(noise: Noise, places: Places, fits: Fits) -> Fits:
    """One ion's background may be higher in the sample although the run's is not. That is no peak."""
    suspects = np.flatnonzero(fits.height > fits.error)
    based = fit_peaks(noise, places.pick(suspects), own_baseline=True)
    plain = fits.pick(suspects)
    spread = np.sqrt(np.maximum(based.error**2 - plain.error**2, (0.3 * plain.error) ** 2) * np.maximum(based.scale, 1))
    offset = (plain.height - based.height > OFFSET_SIGMAS * spread) & (based.scale < plain.scale)
    return fits.where(suspects[offset], based.pick(offset))


def _blank_peaks(null: EmpiricalNull, places: Places) -> Array:
    """The height that the scatter acts on: 0 where the blank has no peak, else its logarithmic mean with the sample's.

    A difference over that mean is the logarithm of the two peaks' ratio, which scatters symmetrically.
    """
    if not null.scatter:
        return np.zeros(len(places))
    fits = fit_peaks(null.noise, places, own_baseline=True)
    blank = np.where(fits.blank_height > 2 * fits.error, fits.blank_height, 0)
    rise = np.clip(fits.height / np.where(blank > 0, blank, 1), -0.999, None)
    return blank * np.divide(rise, np.log1p(rise), out=np.ones(rise.size), where=rise != 0)


def _scatter(null: EmpiricalNull, places: Places) -> float:
    """The standard deviation of the log ratio between runs of the blank's own peaks, beyond their noise."""
    noise = null.noise
    fits = fit_peaks(noise, places, own_baseline=True)
    error = fits.error * np.sqrt(null.scales.moderated(*_own_noise(fits))[0])
    # Choosing by the blank alone would favour peaks that chance made taller there.
    peaks = fits.blank_height + fits.height / (1 + len(noise.pairs.blanks)) > BLANK_PEAK_SIGMAS * error
    if peaks.sum() < MIN_BLANK_PEAKS:
        return 0.0
    # A peak of the sample's in a flank lifts the baseline, and that is no shortfall.
    shortfall = np.maximum(-fits.height, 0) * ~(
        _raised(noise, places, -PEAK_REACH) | _raised(noise, places, PEAK_REACH)
    )
    allowed = 0.159 + 2 * 0.366 / np.sqrt(peaks.sum())  # the share beyond one sigma, and two standard errors
    if np.mean((shortfall > error)[peaks]) <= allowed:
        return 0.0
    beyond_noise = np.sqrt(np.maximum(shortfall**2 - error**2, 0))[peaks] / np.maximum(fits.blank_height, error)[peaks]
    return float(-np.log1p(-min(np.quantile(beyond_noise, 0.841), 0.6)))


def _raised(noise: Noise, places: Places, offset: float) -> Array:
    if noise.raised is None:
        return np.zeros(len(places), bool)
    points = noise.pairs.index_at(places.trace, places.centre + offset * places.sigma)
    return noise.raised[np.minimum(points, noise.pairs.starts[places.trace + 1] - 1)]


def _probes(noise: Noise) -> Places:
    """Windows spread over all the traces."""
    pairs = noise.pairs
    sigma_points = np.clip(pairs.sigma_points, 1, 7)
    stride = max(round(PEAK_REACH * pairs.typical_sigma), pairs.axis.size // MAX_PROBES | 1)
    points = np.arange(stride // 2, pairs.axis.size, stride)
    trace = pairs.trace_of[points]
    places = Places(trace, pairs.axis[points], (sigma_points * pairs.step)[trace])
    return places.pick(covered(pairs, places))
