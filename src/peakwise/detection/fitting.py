"""The matched filter: a weighted fit of the peak's shape to sample minus blank."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from peakwise.detection.noise import Noise
from peakwise.detection.windows import BASELINE_REACH, PEAK_REACH, Places, Windows, windows_at
from peakwise.model import Array


@dataclass(frozen=True, eq=False)
class Fits:
    """One value per place.

    `error` is the standard error of `height` that the run's noise predicts, and `skew` its skewness.
    `scale` is the window's residual variance over the predicted one, on `freedom` degrees of freedom.
    `explained` is the peak's share of what is not baseline, and `nearly_explained` the same for a peak that may be a
    little shifted or wider. The baseline is `base + slope * offset`.
    `blank_height` is the same filter applied to the scaled blank. The variance of `height` would be
    `quiet_variance` with no peak, and grows by `added_variance` per unit of height.
    """

    height: Array
    error: Array
    skew: Array
    scale: Array
    freedom: Array
    explained: Array
    nearly_explained: Array
    base: Array
    slope: Array
    blank_height: Array
    quiet_variance: Array
    added_variance: Array

    def where(self, chosen: Array, other: "Fits") -> "Fits":
        """`other` at the chosen places, which are all that it holds, and this fit elsewhere."""
        merged = [getattr(self, field.name).copy() for field in fields(self)]
        for values, field in zip(merged, fields(self), strict=True):
            values[chosen] = getattr(other, field.name)
        return Fits(*merged)

    def pick(self, which: Array) -> "Fits":
        return Fits(*(getattr(self, field.name)[which] for field in fields(self)))


def fit_peaks(noise: Noise, places: Places, own_baseline: bool) -> Fits:
    """With `own_baseline` a straight line is fitted beneath each peak, over a wider window."""
    values = np.zeros((len(fields(Fits)), len(places)))
    for windows in windows_at(noise.pairs, places, BASELINE_REACH if own_baseline else PEAK_REACH):
        values[:, windows.rows] = _fit(noise, windows, own_baseline)
    return Fits(*values)


def _fit(noise: Noise, windows: Windows, own_baseline: bool) -> list[Array]:
    root = np.sqrt(noise.weight[windows.points]) * windows.inside
    spread = np.sqrt(noise.variance[windows.points])
    data = root * noise.difference[windows.points]
    terms = [root, root * windows.offset] if own_baseline else []
    basis = _orthonormal([*terms, root * windows.shape])
    # The height is the sum of `response` times the difference.
    response = root * basis[-1] / np.maximum(_dot(basis[-1], root * windows.shape), 1e-300)[:, None]
    height = _dot(response, noise.difference[windows.points])
    variance = _correlated(response * spread, noise.correlation)
    blank = noise.drift * noise.pairs.blank[windows.points]
    parts = [_dot(each, data) ** 2 for each in basis]
    residual = np.maximum(_dot(data, data) - sum(parts), 0)
    scale, freedom = _residual_scale(residual, root * spread, basis, noise.correlation)
    counting = _dot(response**3, spread**2) * noise.gain * (1 - noise.blank_share) if noise.pairs.counts_ions else 0
    independent = np.maximum(_dot(response**2, spread**2), 1e-300)
    excess, moment = np.maximum(parts[-1] + residual, 1e-300), root * windows.shape * windows.offset
    bends = _orthonormal([moment, moment * windows.offset], basis)
    return [
        height,
        np.sqrt(variance + (noise.drift_error * _dot(response, blank)) ** 2),
        counting / independent**1.5,
        scale,
        freedom,
        parts[-1] / excess,
        (parts[-1] + sum(_dot(each, data) ** 2 for each in bends)) / excess,
        *_baseline(data - height[:, None] * root * windows.shape, terms),
        _dot(response, blank),
        *_variance_growth(noise, windows, response, blank),
    ]


def _dot(one: Array, other: Array) -> Array:
    return np.einsum("ij,ij->i", one, other)


def _orthonormal(terms: list[Array], earlier: Sequence[Array] = ()) -> list[Array]:
    basis = list(earlier)
    for term in terms:
        term = term - sum(_dot(each, term)[:, None] * each for each in basis)
        basis.append(term / np.sqrt(np.maximum(_dot(term, term), 1e-300))[:, None])
    return basis[len(earlier) :]


def _correlated(parts: Array, correlation: tuple[float, ...]) -> Array:
    """The variance of a sum whose terms have these standard deviations."""
    alone = _dot(parts, parts)
    lags = enumerate(correlation[: parts.shape[1] - 1], 1)
    return np.maximum(alone + 2 * sum(r * _dot(parts[:, lag:], parts[:, :-lag]) for lag, r in lags), 0.05 * alone)


def _residual_scale(
    residual: Array, spread: Array, basis: list[Array], correlation: tuple[float, ...]
) -> tuple[Array, Array]:
    total = _dot(spread, spread)
    expected = np.maximum(total - sum(_correlated(each * spread, correlation) for each in basis), 0.05 * total)
    independent = total**2 / np.maximum(_dot(spread**2, spread**2), 1e-300) / (1 + 2 * sum(r * r for r in correlation))
    return residual / np.maximum(expected, 1e-300), np.maximum(independent * expected / np.maximum(total, 1e-300), 0.5)


def _baseline(rest: Array, terms: list[Array]) -> tuple[Array, Array]:
    if not terms:
        return np.zeros(len(rest)), np.zeros(len(rest))
    flat, rising = terms
    middle = _dot(flat, rising) / _dot(flat, flat)
    centred = rising - middle[:, None] * flat
    slope = _dot(centred, rest) / np.maximum(_dot(centred, centred), 1e-300)
    return _dot(flat, rest) / _dot(flat, flat) - slope * middle, slope


def _variance_growth(noise: Noise, windows: Windows, response: Array, blank: Array) -> tuple[Array, Array]:
    """For the detection limit. A peak in the sample alone raises the pooled level by only its share."""
    share = noise.blank_share / (1 + noise.blank_share)
    quiet = _correlated(response * np.sqrt(noise.curve.at(blank)), noise.correlation)
    return quiet, _correlated(response * np.sqrt(noise.curve.counting * share * windows.shape), noise.correlation)
