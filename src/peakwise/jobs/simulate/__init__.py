"""`peakwise simulate KIND FOLDER`: one module per kind of data, each with its `JOBS`."""

import importlib
from typing import Any

from peakwise.errors import SettingError
from peakwise.formats.source import PathLike
from peakwise.jobs.result import Result

KINDS = ("hplc", "digest", "gcms", "targets", "cohort")
JOBS = tuple(job for kind in KINDS for job in importlib.import_module(f"{__name__}.{kind}").JOBS)


def simulate(kind: str, folder: PathLike, **options: Any) -> Result:
    """Write seeded data with known truth to `folder`. The kinds are hplc, digest, gcms, targets and cohort."""
    if kind not in KINDS:
        raise SettingError(f'there is no simulation of "{kind}"; choose from {", ".join(KINDS)}')
    return JOBS[KINDS.index(kind)].function(folder, **options)
