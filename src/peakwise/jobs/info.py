"""Shows what files hold."""

import json
from typing import Any

from peakwise.jobs.batch import Batch, each_file
from peakwise.jobs.inputs import RunSource, RunSources, load_run
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.report.views.overview import overview
from peakwise.signal.contents import Contents, contents_of


def info(files: RunSources, *, batch: Batch | None = None) -> Result:
    """Show what a file holds: its format, its sample's details, its channels and its mass spectra.

    Parameters
    ----------
    files : path or Run, or several

    Returns
    -------
    Result
        The tables are "contents" (a line for each detector and MS level), "channels", "spectra" and "metadata".
        Each of `answers` is a `Contents`: the run with totals in place of its scans.
    """
    return each_file("info", _look_at, files, None, batch, view=overview)


def _look_at(source: RunSource) -> Contents:
    return contents_of(load_run(source))


def _as_json(result: Result) -> str:
    """An object for one file; a list of them for several."""
    files: dict[str, dict[str, Any]] = {}
    for row in result.table("metadata"):
        blank: dict[str, Any] = {
            "file": row["file"],
            "format": row["value"],
            "metadata": {},
            "channels": [],
            "spectra": None,
        }
        if files.setdefault(row["file"], blank) is not blank:
            files[row["file"]]["metadata"][row["field"]] = row["value"]
    for row in result.table("channels"):
        files[row.pop("file")]["channels"].append(row)
    for row in result.table("spectra"):
        file = row.pop("file")
        files[file]["spectra"] = row
    listed = list(files.values())
    return json.dumps(listed[0] if len(listed) == 1 and not result.failures else listed, indent=1) + "\n"


_FILES = Input("files", "run", "Chromatography or mass-spectrometry files.", many=True, positional=True)
JOBS = (Job("info", info, (_FILES,), per_file=True, prints_facts=True, as_json=_as_json),)
