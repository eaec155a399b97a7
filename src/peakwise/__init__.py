"""From a raw chromatography or mass-spectrometry file to an answer a laboratory can defend.

The names in `__all__` are the public interface; the modules beneath are not. Each is imported on first use.
"""

import importlib
from typing import Any

from peakwise._version import __version__

_HOMES = {
    "errors": ("ConflictError", "InputError", "MissingExtraError", "PeakwiseError", "SettingError"),
    "model": ("Channel", "Chromatogram", "Run", "Scans", "Spectrum"),
    "jobs.batch": ("Batch",),
    "jobs.inputs": ("read",),
    "jobs.result": ("Result",),
    "jobs.info": ("info",),
    "jobs.convert": ("convert",),
    "jobs.integrate": ("integrate",),
    "jobs.calibrate": ("calibrate",),
    "jobs.quantify": ("quantify",),
    "jobs.library": ("library_add", "library_export", "library_list", "library_remove"),
    "jobs.identify": ("identify",),
    "jobs.compare": ("compare",),
    "jobs.features": ("features",),
    "jobs.protein": ("protein",),
    "jobs.halogens": ("halogens",),
    "jobs.detect": ("detect",),
    "jobs.table": ("table",),
    "jobs.train": ("train",),
    "jobs.validate": ("validate",),
    "jobs.classify": ("classify",),
    "jobs.acquire": ("acquire",),
    "jobs.project": ("Project",),
    "jobs.watch": ("watch",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'peakwise' has no attribute {name!r}")
    return getattr(importlib.import_module(f"peakwise.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
