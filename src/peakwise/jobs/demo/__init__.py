"""The demo: simulated inputs for every job, and the commands that turn them into reports.

Each area is a module whose `prepare(folder)` writes its inputs under `folder` and returns its steps.
"""

import importlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from peakwise.jobs.catalog import COMMANDS
from peakwise.jobs.demo.step import Step

# An integrated chromatogram comes first: it is quick, and shows a new user the most.
AREAS = tuple(dict.fromkeys(["integration", *(command.demo for command in COMMANDS.values() if command.demo)]))


def prepare_demo(folder: Path, areas: Sequence[str] = AREAS) -> Iterator[Step]:
    """Write each area's inputs and give its steps, to be run in order."""
    for area in areas:
        yield from importlib.import_module(f"{__name__}.{area}").prepare(folder)
