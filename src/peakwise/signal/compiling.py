"""How hot loops are compiled. Importing this loads numba, which takes about a second."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compiled on first use, and cached beside its source or else in the user's folder. It releases the GIL.

    It divides by zero as numpy does: without those checks numba can drop the reference counting of arrays.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # neither folder can be written to
        return cast(Function, njit(**options)(function))
