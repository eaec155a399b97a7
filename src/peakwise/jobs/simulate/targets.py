"""`peakwise simulate targets`: blanks, a sample and a standard for `detect`."""

from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from peakwise.formats.export import write_csv
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.simulate.shared import Seed, finish_with_truth, simulation_job
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table
from peakwise.simulation.targets import IonDetector, as_scans, random_screen, recorded

STANDARD_OVER_BACKGROUND = 100


class SimulateTargetsSettings(Settings):
    section: ClassVar[str] = "simulate"

    targets: int = Field(default=12, ge=1, le=500, description="How many targets; every third is in the sample.")
    signal_to_background: float = Field(
        default=3, ge=0, le=1e4, description="A present target's height over its background."
    )
    background: float = Field(default=30, gt=0, le=1e6, description="The typical background, in ions per scan.")
    gain: float = Field(default=20, gt=0, description="Intensity per ion.")
    background_ratio: float = Field(default=1.1, gt=0, le=100, description="The sample's response over the blank's.")
    seed: Seed = 0


def simulate_targets(
    folder: PathLike,
    *,
    settings: SimulateTargetsSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write GC-MS runs of a blank, a sample and a standard, with a sheet of targets and the truth."""
    chosen = resolve(SimulateTargetsSettings, settings, method, options)
    random = np.random.default_rng(chosen.seed)
    screen, detector = random_screen(chosen.targets, chosen.background, random), IonDetector(chosen.gain, noise=0.3)
    present = np.arange(chosen.targets) % 3 == 0
    ratios = {"blank": 0.0, "sample": chosen.signal_to_background * present, "standard": STANDARD_OVER_BACKGROUND}
    for name, ratio in ratios.items():
        ions = screen.ions(ratio * np.ones(chosen.targets)) * (chosen.background_ratio if name == "sample" else 1)
        write_mzml(Path(folder, f"{name}.mzML"), as_scans(screen.time_min, recorded(ions, detector, random).round()))
    names = [f"target {number + 1}" for number in range(chosen.targets)]
    rows = [
        row
        for name, mz, rt, ratio in zip(names, screen.mz, screen.rt_min, screen.ratio_pct, strict=True)
        for row in ([name, mz, rt, screen.width_min, None], [name, mz + 1, rt, screen.width_min, ratio])
    ]
    write_csv(Path(folder, "targets.csv"), ["target", "mz", "rt_min", "width_min", "ratio_pct"], rows)
    area = screen.areas(chosen.signal_to_background * present) * chosen.gain * chosen.background_ratio
    columns = (Column("target", "Target"), Column("present", "Present"), Column("area", "Area", "counts s"))
    truth = Table("truth", "Truth", columns, {"target": names, "present": present, "area": area})
    findings = Findings("Simulated targets", [truth], summary=[f"Wrote a blank, a sample and a standard to {folder}."])
    return finish_with_truth("targets", folder, findings, chosen)


JOBS = [simulation_job("targets", simulate_targets, SimulateTargetsSettings)]
