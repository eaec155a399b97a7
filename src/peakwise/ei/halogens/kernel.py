"""How this package's inner loops are compiled."""

from numba import njit

# Without checks for division by zero, numba can drop the reference counting of arrays that are passed between loops.
kernel = njit(cache=True, nogil=True, error_model="numpy")
