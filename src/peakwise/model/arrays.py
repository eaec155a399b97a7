"""Read-only arrays, and the checks that the data types share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from peakwise.errors import InputError

Array = NDArray[Any]


def read_only(values: ArrayLike, dtype: DTypeLike = np.float64, what: str = "the values") -> Array:
    """A read-only view of `values`. The data are not copied, because runs can be large."""
    try:
        view = np.asarray(values, dtype=dtype).view()
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} are not all numbers") from error
    view.flags.writeable = False
    return view


def require_finite(values: Array, what: str) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        raise InputError(f"{what} is missing or infinite", place=f"point {np.argwhere(~finite)[0][0] + 1}")


def assign(owner: object, **values: object) -> None:
    """Set fields of a frozen dataclass from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)
