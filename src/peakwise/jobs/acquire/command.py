"""The job as the command line and Python call it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from peakwise.formats.source import PathLike
from peakwise.instrument.settings import AcquireSettings
from peakwise.jobs.acquire.acquisition import Acquisition
from peakwise.jobs.acquire.folder import Folder
from peakwise.jobs.inputs import SheetSource, StoredSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve

_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")


def acquire(
    sequence: SheetSource,
    folder: PathLike,
    *,
    mixture: SheetSource | None = None,
    standards: SheetSource | None = None,
    calibration: StoredSource | None = None,
    settings: AcquireSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Run a sequence of vials on an instrument, saving the data as they arrive and processing each run as it ends.

    Every run is integrated. With `standards` or a `calibration`, the samples are quantified too.
    """
    chosen = resolve(AcquireSettings, settings, method, options)
    acquisition = Acquisition(chosen, method, sequence, mixture, standards, calibration)
    destination = Folder(Path(folder))
    with acquisition.claiming(destination), _interrupted_when_ended():
        return acquisition.run(destination)


@contextmanager
def _interrupted_when_ended() -> Iterator[None]:
    """Being told to end would skip every `finally` and leave the pump running, so treat it as Ctrl+C."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if in_main_thread and hasattr(signal, name)]
    unhandled = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in unhandled:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)


JOBS = [
    Job(
        "acquire",
        acquire,
        (
            Input(
                "sequence",
                "sheet",
                "A row for each injection: vial, and perhaps sample, volume_ul and dilution.",
                positional=True,
            ),
            Input("folder", "output", "Where the runs and their results are saved.", positional=True),
            Input(
                "mixture",
                "sheet",
                "What the virtual instrument's vials hold. By default, five peptides in each.",
                required=False,
            ),
            Input(
                "standards",
                "sheet",
                "The vials to calibrate with: vial, compound, concentration, unit and rt_min.",
                required=False,
            ),
            Input("calibration", "calibration", "An earlier calibration, in place of standards.", required=False),
        ),
        AcquireSettings,
    )
]
