"""What every kind of simulation has in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from pydantic import Field

from peakwise.formats.source import PathLike
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result, finish
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings

Seed = Annotated[int, Field(ge=0, description="The same seed gives the same files.")]
_FOLDER = Input("folder", "output", "The folder to write to.", positional=True)


def simulation_job(kind: str, function: Callable[..., Result], settings: type[Settings]) -> Job:
    return Job(f"simulate {kind}", function, (_FOLDER,), settings)


def finish_with_truth(kind: str, folder: PathLike, findings: Findings, settings: Settings) -> Result:
    """The result, whose main table is also written to truth.csv."""
    result = finish(f"simulate {kind}", findings, settings, {})
    result.save(Path(folder, "truth.csv"))
    return result
