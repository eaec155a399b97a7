"""How the hot loops of feature finding are compiled."""

import zlib
from pathlib import Path
from typing import Any

from peakwise.signal import compiling
from peakwise.signal.compiling import Function

# numba renews a cached function when its own file changes, but not when a function or constant that it takes from
# another file does. So a checksum of all these files goes into the name that it is cached under.
_HERE = Path(__file__).parent
_SOURCES = [_HERE / "traces.py", *sorted(_HERE.glob("fitting/*.py")), _HERE.parents[1] / "chemistry" / "averagine.py"]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES if path.exists()))


def kernel(function: Function) -> Function:
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """For a kernel that makes no arrays. It saves time by counting no references to those that it is given."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    return compiling.kernel(function, no_cfunc_wrapper=True, **options)
