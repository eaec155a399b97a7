"""The peak shape that is fitted: an exponentially modified Gaussian (EMG), with a small share of a slower tail.

It is computed from its Fourier transform, which is simple, passes smoothly from tailing to fronting, and gives the
derivatives at little cost. Positions and widths are in points. A shape is a row of four numbers, named below.
Four more may follow it, which bend the shape by adding its third to sixth derivatives (a Gram-Charlier series).
"""

import numpy as np

from peakwise.model import Array

CENTRE, LOG_WIDTH, TAIL, SLOW_SHARE = range(4)  # The tail's time constant is in Gaussian widths.
SLOW_TAIL_WIDTHS = 5.0
USUAL_TAIL = 0.7
FWHM_PER_WIDTH = 2.355
MIN_WIDTH = 0.6
PLAIN = 4
BEND_ORDERS = (3, 4, 5, 6)
BEND_SCALES = (1 / 6, 1 / 24, 1 / 120, 1 / 720)


def shape_at(apex: float, fwhm: float, tail: float = USUAL_TAIL, slow_share: float = 0.0) -> Array:
    """A shape with about this apex and full width at half height."""
    shape = np.array([0.0, np.log(max(fwhm / float(_fwhm_in_widths(tail)), MIN_WIDTH)), tail, slow_share])
    shape[CENTRE] = apex - apex_of(shape)
    return shape


def fwhm_of(shapes: Array) -> Array:
    return np.exp(shapes[..., LOG_WIDTH]) * _fwhm_in_widths(shapes[..., TAIL])


def apex_of(shapes: Array) -> Array:
    """Where the apex is, to a tenth of a width."""
    tail = shapes[..., TAIL]
    return shapes[..., CENTRE] + np.exp(shapes[..., LOG_WIDTH]) * tail / (1 + 0.45 * np.abs(tail))


def profiles(shapes: Array, points: int) -> Array:
    """A column of unit area for each shape."""
    return _transformed(shapes, points, slopes=False)[0].T


def profiles_and_slopes(shapes: Array, points: int) -> tuple[Array, Array]:
    """The profiles, and their derivatives indexed by point, shape and parameter."""
    curves = _transformed(shapes, points, slopes=True)
    return curves[0].T, curves[1:].transpose(2, 1, 0)


def _fwhm_in_widths(tail: Array | float) -> Array:
    return FWHM_PER_WIDTH + 0.75 * np.square(tail) / (0.5 + np.abs(tail))


def _transformed(shapes: Array, points: int, slopes: bool) -> Array:
    centre, log_width, tail, share = shapes.T[:PLAIN, :, None]
    width = np.exp(log_width)
    # The transform is periodic: leave room for the tails to die before they come round.
    room = 7 * float((width * np.maximum(np.abs(tail), SLOW_TAIL_WIDTHS)).max())
    length = 1 << int(np.ceil(np.log2(points + min(room, 6 * points))))
    frequency = 2j * np.pi * np.arange(min(length // 2, int(length / width.min())) + 1) / length
    scaled = frequency * width
    quick, slow = 1 / (1 + scaled * tail), 1 / (1 + scaled * SLOW_TAIL_WIDTHS)
    plain = np.exp(scaled**2 / 2 - frequency * centre) * quick
    slowed = 1 - share + share * slow
    terms = [
        scale * scaled**order for order, scale in zip(BEND_ORDERS[: shapes.shape[1] - PLAIN], BEND_SCALES, strict=False)
    ]
    bends = [size * term for size, term in zip(shapes.T[PLAIN:, :, None], terms, strict=True)]
    core = plain * (1 + sum(bends))
    whole = core * slowed
    parts = [whole]
    if slopes:
        by_width = whole * (scaled**2 - (1 - quick)) - core * share * slow * (1 - slow)
        by_width += plain * slowed * sum(order * bend for order, bend in zip(BEND_ORDERS, bends, strict=False))
        parts += [-frequency * whole, by_width, -scaled * quick * whole, core * (slow - 1)]
        parts += [plain * slowed * term for term in terms]
    return np.fft.irfft(np.array(parts), length)[..., :points]
