"""Tests places by the chosen algorithm, and gives each its size, interval and detection limit."""

from dataclasses import dataclass, fields

import numpy as np

from peakwise.detection import classic
from peakwise.detection.matched import EmpiricalNull, Tested, examine
from peakwise.detection.pairing import Pairs
from peakwise.detection.search import Search
from peakwise.detection.settings import DetectSettings
from peakwise.detection.windows import PEAK_REACH, Places, Windows, windows_at
from peakwise.model import Array

CONFIDENCE = 0.95
POWER = 0.95
NO_LOWER_P = 1e-300


@dataclass(frozen=True, eq=False)
class Measurements:
    """One value per place, in the signal's unit. Sample minus blank is `height * shape + base + slope * offset`.

    `margin` is half the height's confidence interval, and `limit` the height that is detected with `POWER`.
    `misfit` is 1 where the residuals are far above the run's noise.
    """

    p_value: Array
    centre: Array
    height: Array
    base: Array
    slope: Array
    margin: Array
    limit: Array
    misfit: Array

    @classmethod
    def unknown(cls, count: int) -> "Measurements":
        return cls(*np.full((len(fields(cls)), count), np.nan))

    def fill(self, rows: Array, other: "Measurements") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)


def measure(null: EmpiricalNull, places: Places, reach: Array, settings: DetectSettings, alpha: float) -> Measurements:
    """Each place is searched within `reach`. `alpha` is the level that one place must meet, for its limit."""
    from scipy.special import stdtrit

    pairs, smooth = null.noise.pairs, settings.algorithm != "exact"
    search = Search.around(pairs, places, reach)
    tried = examine(null, search.tried)
    p_values = tried.p_value if settings.algorithm == "matched" else _classic_p_values(pairs, search.tried, settings)
    score = tried.fits.height / np.maximum(tried.error, NO_LOWER_P)
    best = search.best(p_values, score)
    # A strong peak's p-value says little about where it is; the fit is best where it explains most.
    placed = search.best(
        np.maximum(p_values, alpha / search.looks[search.owner]), np.sign(score) * tried.fits.explained
    )
    found, tested = search.tried.pick(placed), tried.pick(placed)
    level = alpha**2 / search.corrected(np.full(len(places), alpha), smooth)
    matched = settings.algorithm == "matched"
    limit = _matched_limit(null, tested, level) if matched else _classic_limit(pairs, found, settings, level)
    return Measurements(
        np.maximum(search.corrected(p_values[best], smooth), NO_LOWER_P),
        found.centre,
        tested.fits.height,
        tested.fits.base,
        tested.fits.slope,
        stdtrit(tested.freedom, (1 + CONFIDENCE) / 2) * _size_error(null, tested),
        limit,
        tested.misfit.astype(float),
    )


def _size_error(null: EmpiricalNull, tested: Tested) -> Array:
    """The test's error pools the two runs' levels, but a peak that is there has the sample's counting noise."""
    fits = tested.fits
    pooled = fits.added_variance * np.maximum(fits.height, 0) * tested.error_factor**2
    error = np.sqrt(np.maximum(tested.error**2 + pooled * (1 / null.noise.blank_share - 1), 0))
    return np.where(tested.misfit, np.maximum(error, fits.error * np.sqrt(fits.scale)), error)


def _matched_limit(null: EmpiricalNull, tested: Tested, level: Array) -> Array:
    from scipy.special import ndtri, stdtrit

    fits, critical = tested.fits, -stdtrit(tested.freedom, level)
    # Whatever the error holds beyond the noise curve (scatter, drift) does not depend on the peak.
    factor, modelled = tested.error_factor**2, fits.quiet_variance + fits.added_variance * np.maximum(fits.height, 0)
    quiet = factor * fits.quiet_variance + np.maximum(tested.error**2 - factor * np.maximum(modelled, fits.error**2), 0)
    height = np.zeros(critical.size)
    for _ in range(25):
        error = np.sqrt(quiet + factor * fits.added_variance * height)
        height = (critical + ndtri(POWER)) * error
    return np.maximum(height, 2 * _least_recorded(null.noise.pairs))


def _least_recorded(pairs: Pairs) -> float:
    """Where the instrument sets small values to zero, a peak below that threshold leaves no trace at all."""
    recorded = pairs.sample[pairs.sample > 0]
    return float(recorded.min()) if pairs.counts_ions and 0 < recorded.size < pairs.sample.size else 0.0


def _counts(pairs: Pairs, windows: Windows, settings: DetectSettings) -> tuple[Array, Array, Array]:
    """The mean blank and the sample in ions, and the weights of unit sum that the test gives their points."""
    blank, sample = (each[windows.points] / (settings.gain or 1) for each in (pairs.blank, pairs.sample))
    if settings.algorithm == "exact":
        shape = np.eye(windows.offset.shape[1])[np.abs(windows.offset).argmin(axis=1)]
    else:
        shape = windows.shape / np.maximum(windows.shape.sum(axis=1, keepdims=True), NO_LOWER_P)
    return blank, sample, shape


def _classic_p_values(pairs: Pairs, places: Places, settings: DetectSettings) -> Array:
    p_values, runs = np.ones(len(places)), len(pairs.blanks)
    random = np.random.default_rng(settings.seed) if settings.randomise else None
    for windows in windows_at(pairs, places, PEAK_REACH):
        blank, sample, shape = _counts(pairs, windows, settings)
        if settings.algorithm == "exact":
            at_apex = (runs * blank * shape).sum(axis=1), (sample * shape).sum(axis=1)
            p_values[windows.rows] = classic.exact_p_values(*at_apex, runs, random)
        else:
            statistic = classic.maximin_statistic(blank, sample, shape, settings.theta, runs)
            p_values[windows.rows] = classic.maximin_p_values(statistic, shape, settings.theta)
    return p_values


def _classic_limit(pairs: Pairs, places: Places, settings: DetectSettings, level: Array) -> Array:
    """By bisection on the square-root scale, where counts have one variance."""
    from scipy.special import ndtri

    limits = np.zeros(len(places))
    for windows in windows_at(pairs, places, PEAK_REACH):
        blank, _, shape = _counts(pairs, windows, settings)
        needed = (
            (ndtri(POWER) - ndtri(level[windows.rows])) * np.sqrt((1 + 1 / len(pairs.blanks)) * (shape**2).sum(1)) / 2
        )
        blank, logged = np.maximum(blank, 0) + 1, np.full(len(blank), 10.0)
        for step in 8 / 2.0 ** np.arange(14):
            rise = np.sqrt(blank + np.exp(logged)[:, None] * windows.shape) - np.sqrt(blank)
            logged += np.where((shape * rise).sum(axis=1) < needed, step, -step)
        limits[windows.rows] = np.exp(logged) * (settings.gain or 1)
    return limits
