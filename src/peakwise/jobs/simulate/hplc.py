"""`peakwise simulate hplc`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from peakwise import progress
from peakwise.formats.source import PathLike
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.simulate.shared import Seed, finish_with_truth, simulation_job
from peakwise.model.settings import Settings
from peakwise.report.views.simulated_hplc import simulation_view
from peakwise.simulation.hplc import WAVELENGTHS_NM, Detector, random_compounds, simulate_run

MAX_VALUES = 20_000_000  # in one run
AMOUNT_SCATTER = 0.2  # the standard deviation of a compound's log amount from run to run


class SimulateHplcSettings(Settings):
    section: ClassVar[str] = "simulate"

    compounds: int = Field(default=12, ge=0, le=2000, description="How many compounds a run has.")
    overlaps: int | None = Field(
        default=None, ge=0, description="How many of them elute on the heels of another. By default one in six."
    )
    runs: int = Field(
        default=1, ge=1, le=5000, description="How many runs to write. The amounts differ from run to run."
    )
    seed: Seed = 0
    run_min: float = Field(default=20, ge=0.1, le=1000, description="The length of a run.")
    interval_s: float = Field(default=0.5, gt=0, le=60, description="The time from one point to the next.")
    wavelengths_nm: tuple[float, ...] = Field(
        default=WAVELENGTHS_NM, min_length=1, description="The detector's wavelengths."
    )
    width_min: float = Field(
        default=0.1, ge=0.001, le=10, description="A typical width at half height, before tailing."
    )
    tailing: float = Field(
        default=0.7, ge=0, le=10, description="A typical tail's time constant, in standard deviations."
    )
    noise: float = Field(default=0.1, ge=0, le=1000, description="The standard deviation of the noise, in mAU.")
    response_s: float = Field(
        default=0, ge=0, le=60, description="The width of the detector's filter; 0 gives white noise."
    )
    drift_mau: float = Field(
        default=10, ge=-1e4, le=1e4, description="How far the baseline rises over the run, at 210 nm."
    )
    channel_delay_s: float = Field(
        default=0,
        ge=0,
        le=60,
        description="For a scanning detector, the time from reading one wavelength to reading the next.",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if 2 * (self.overlaps or 0) > self.compounds:
            raise ValueError(f"at most half of the {self.compounds} compounds can overlap another")
        if not all(190 <= nm <= 800 for nm in self.wavelengths_nm) or (np.diff(self.wavelengths_nm) <= 0).any():
            raise ValueError("wavelengths_nm must rise, and lie between 190 and 800")
        points = 60 * self.run_min / self.interval_s
        if not 10 <= points <= MAX_VALUES / len(self.wavelengths_nm):
            raise ValueError(f"run_min and interval_s give {points:,.0f} points, which is too few or too many")
        return self


def simulate_hplc(
    folder: PathLike,
    *,
    settings: SimulateHplcSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write multi-wavelength HPLC runs (run_01.csv and on), a blank (blank.csv) and the true areas (truth.csv)."""
    chosen = resolve(SimulateHplcSettings, settings, method, options)
    random, home = np.random.default_rng(chosen.seed), Path(folder)
    detector = Detector(
        wavelengths_nm=chosen.wavelengths_nm,
        duration_min=chosen.run_min,
        interval_s=chosen.interval_s,
        noise=chosen.noise,
        response_s=chosen.response_s,
        drift=chosen.drift_mau,
        channel_delay_s=chosen.channel_delay_s,
    )
    overlaps = chosen.compounds // 6 if chosen.overlaps is None else chosen.overlaps
    compounds = random_compounds(
        chosen.compounds, detector, random, width_min=chosen.width_min, tailing=chosen.tailing, overlaps=overlaps
    )
    write_trace_csv(home / "blank.csv", simulate_run([], detector, random).chromatogram)
    truths, first = {}, None
    for number in range(chosen.runs):
        file = f"run_{number + 1:02d}.csv"
        progress.advance(number, chosen.runs, file)
        amounts = [replace(each, area=each.area * random.lognormal(0, AMOUNT_SCATTER)) for each in compounds]
        run = simulate_run(amounts, detector, random)
        write_trace_csv(home / file, run.chromatogram)
        truths[file], first = (run.compounds, run.areas), first or run.chromatogram
    assert first is not None
    return finish_with_truth("hplc", folder, simulation_view(first, truths), chosen)


JOBS = [simulation_job("hplc", simulate_hplc, SimulateHplcSettings)]
