"""`peakwise simulate cohort`."""

from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from peakwise import progress
from peakwise.formats.export import write_csv
from peakwise.formats.source import PathLike
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.result import Result, finish
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.simulate.shared import Seed, simulation_job
from peakwise.model import Chromatogram, Spectrum
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table
from peakwise.simulation.cohort import BREATH_MARKERS, GROUPS, STRANGER, Breath, Serum

_SHEET = ("sample", "group", "file")


class SimulateCohortSettings(Settings):
    """People in two groups, and three new ones: one from each group, and a stranger."""

    section: ClassVar[str] = "simulate"

    kind: Literal["serum", "breath"] = Field(
        default="serum", description="Eight-wavelength serum runs, or breath spectra."
    )
    people: int = Field(default=20, ge=2, le=2500, description="How many people are in each group.")
    effect: float = Field(default=1, ge=0, le=10, description="How much the groups differ; 0 makes them alike.")
    compounds: int = Field(default=30, ge=10, le=400, description="How many compounds a serum has.")
    run_min: float = Field(default=12, ge=3, le=120, description="The length of a serum run, in minutes.")
    shift_min: float = Field(default=0.25, ge=0, le=2, description="About how far retention drifts between serum runs.")
    seed: Seed = 0


def simulate_cohort(
    folder: PathLike,
    *,
    settings: SimulateCohortSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write a cohort's runs (runs/), their sheet (samples.csv), new samples (new/) and the markers (truth.csv)."""
    chosen = resolve(SimulateCohortSettings, settings, method, options)
    random, home = np.random.default_rng(chosen.seed), Path(folder)
    names = [f"{group}_{number:02d}" for group in GROUPS for number in range(1, chosen.people + 1)]
    known = [(name, name.rpartition("_")[0], f"runs/{name}.csv") for name in names]
    new = [(f"new_{group}", group, f"new/new_{group}.csv") for group in (*GROUPS, STRANGER)]
    if chosen.kind == "serum":
        serum = Serum.random(chosen.compounds, chosen.run_min, chosen.effect, random)
        markers = [(serum.compounds[at].rt_min, np.exp(serum.effects["disease"][at])) for at in serum.markers]
        write_csv(home / "truth.csv", ("rt_min", "disease_over_healthy"), sorted(markers))
    else:
        breath = Breath.random(chosen.effect, random)
        _write(home / "room_air.csv", breath.room_air(random))
        write_csv(home / "truth.csv", ("mz", "disease_over_healthy"), [(mz, breath.rise) for mz in BREATH_MARKERS])
    for done, (_, group, file) in enumerate(known + new):
        progress.advance(done, len(known + new), file)
        if chosen.kind == "serum":
            _write(home / file, serum.run(serum.person(group, chosen.shift_min, random), random))
        else:
            _write(home / file, breath.person(group, random))
    write_csv(home / "samples.csv", _SHEET, known)
    rows = (dict(zip(_SHEET, row, strict=True)) for row in known + new)
    table = Table.from_rows("truth", "Simulated people", list(map(Column, _SHEET)), rows)
    summary = [f"Wrote {len(known)} {chosen.kind} samples, listed in samples.csv, and 3 more to classify in new/."]
    return finish("simulate cohort", Findings("Simulated cohort", [table], summary=summary), chosen, {})


def _write(path: Path, data: Chromatogram | Spectrum) -> None:
    if isinstance(data, Spectrum):
        write_csv(path, ("mz", "intensity"), zip(data.mz.tolist(), data.intensity.tolist(), strict=True))
    else:
        write_trace_csv(path, Chromatogram(data.time_min.round(5), data.signal.round(3), data.channels))


JOBS = [simulation_job("cohort", simulate_cohort, SimulateCohortSettings)]
