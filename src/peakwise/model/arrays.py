"""Read-only arrays, and the checks that the data types share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from peakwise.errors import InputError

Array = NDArray[Any]


def read_only(values: ArrayLike, dtype: DTypeLike = np.float64, what: str = "the values") -> Array:
    """`values` as an array that nobody can change: a copy, unless its memory is read-only already."""
    if isinstance(values, np.ndarray) and values.dtype == dtype and _is_frozen(values):
        return np.asarray(values)
    try:
        return frozen(np.array(values, dtype=dtype))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} are not all numbers") from error


def frozen(array: Array) -> Array:
    """Give up a new array, so that `read_only` need not copy it. Runs can be large."""
    array.flags.writeable = False
    return array


def _is_frozen(array: Array) -> bool:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return not array.flags.writeable and (array.base is None or isinstance(array.base, bytes))


def require_finite(values: Array, what: str) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        raise InputError(f"{what} is missing or infinite", place=f"point {np.argwhere(~finite)[0][0] + 1}")


def assign(owner: object, **values: object) -> None:
    """Set fields of a frozen dataclass from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)
