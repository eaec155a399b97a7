"""Thins a long trace for drawing without losing a peak."""

import numpy as np

from peakwise.model import Array


def extremes(values: Array, bins: int) -> Array:
    """Sorted indices of the ends and of the lowest and highest value in each of about `bins` equal stretches."""
    size = -(-values.size // bins)
    if size <= 2:
        return np.arange(values.size)
    padded = np.concatenate([values, np.full(-values.size % size, values[-1])]).reshape(-1, size)
    starts = np.arange(len(padded)) * size
    picked = np.concatenate([[0, values.size - 1], starts + padded.argmin(1), starts + padded.argmax(1)])
    return np.unique(np.minimum(picked, values.size - 1))
