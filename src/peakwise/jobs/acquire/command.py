"""The job as the command line and Python call it."""

from pathlib import Path
from typing import Any

from peakwise.formats.source import PathLike
from peakwise.instrument.settings import AcquireSettings
from peakwise.instrument.signals import interrupted_when_ended
from peakwise.jobs.acquire.acquisition import Acquisition
from peakwise.jobs.acquire.folder import Folder
from peakwise.jobs.inputs import SheetSource, StoredSource
from peakwise.jobs.job import Input, Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve


def acquire(
    sequence: SheetSource,
    folder: PathLike,
    *,
    mixture: SheetSource | None = None,
    standards: SheetSource | None = None,
    calibration: StoredSource | None = None,
    compounds: SheetSource | None = None,
    settings: AcquireSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Run a sequence of vials on an instrument, saving the data as they arrive and processing each run as it ends.

    Every run is integrated. With `compounds` or `standards` the sequence is assayed too, and with a `calibration` the
    samples are quantified.

    Parameters
    ----------
    sequence : path, DataFrame or list of dicts
        A row for each injection: `vial`, and perhaps `sample`, `volume_ul` and `dilution`.
    folder : path
        Where the runs and their results are saved.
    mixture : path, DataFrame or list of dicts, optional
        What the virtual instrument's vials hold.
    standards : path, DataFrame or list of dicts, optional
        The vials to calibrate with: `vial`, `compound`, `concentration`, `unit` and `rt_min`.
    calibration : path or Result, optional
        An earlier calibration, in place of standards.
    compounds : path, DataFrame or list of dicts, optional
        As for `assay`, in place of standards. The sequence then has each vial's `type` and concentrations.

    Returns
    -------
    Result
        The tables `runs` and `peaks`; `concentrations` comes first if samples were quantified, and `curves` and
        `checks` are there if standards were run. `answers[0]` is an `AcquiredSequence`, with its `assay`, and
        `injections` that each have a `status`, a `file`, a `pressure` trace and `amounts`.
    """
    chosen = resolve(AcquireSettings, settings, method, options)
    acquisition = Acquisition(chosen, method, sequence, mixture, standards, calibration, compounds)
    destination = Folder(Path(folder))
    with acquisition.claiming(destination), interrupted_when_ended():
        return acquisition.run(destination)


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
            Input(
                "compounds", "sheet", "As for assay; the sequence then has types and concentrations.", required=False
            ),
        ),
        AcquireSettings,
    )
]
