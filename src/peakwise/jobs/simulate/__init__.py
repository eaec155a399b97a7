"""`peakwise simulate KIND FOLDER`: one module per kind of data, each with its `JOBS`."""

import importlib
import pkgutil

JOBS = tuple(
    job
    for module in pkgutil.iter_modules(__path__)
    for job in getattr(importlib.import_module(f"{__name__}.{module.name}"), "JOBS", ())
)
