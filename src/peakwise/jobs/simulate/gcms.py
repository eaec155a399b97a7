"""`peakwise simulate gcms`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from peakwise.chemistry.formula import nominal_mass, parse_formula
from peakwise.formats.source import PathLike
from peakwise.formats.spectra.msp import write_msp
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.simulate.shared import Seed, finish_with_truth, simulation_job
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table
from peakwise.simulation import gcms

_COLUMNS = (
    Column("spectrum", "Spectrum"),
    Column("compound", "Compound"),
    Column("formula", "Formula"),
    Column("cl", "Cl"),
    Column("br", "Br"),
    Column("s", "S"),
    Column("molecular_ion", "M"),
    Column("rt_min", "RT", "min", ".3f"),
)


class SimulateGcmsSettings(Settings):
    section: ClassVar[str] = "simulate"

    amount: float = Field(
        default=1.0, ge=0.001, le=1000, description="Scales every peak; at 0.02 the weakest ions are lost."
    )
    seed: Seed = 0


def simulate_gcms(
    folder: PathLike,
    *,
    settings: SimulateGcmsSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write a GC-MS run (extract.mzML), noisy EI spectra (unknowns.msp), a library (library.msp) and truth.csv."""
    chosen = resolve(SimulateGcmsSettings, settings, method, options)
    rng = np.random.default_rng(chosen.seed)
    elutions = [replace(each, height=each.height * chosen.amount) for each in gcms.random_elutions(rng)]
    unknowns = [
        replace(gcms.measured_spectrum(each.substance, each.height, rng), name=f"unknown {number:02}")
        for number, each in enumerate(elutions, 1)
    ]
    rows = [_truth(elution, unknown.name) for elution, unknown in zip(elutions, unknowns, strict=True)]
    truth = Table.from_rows("truth", "True substances", _COLUMNS, rows)

    write_mzml(Path(folder, "extract.mzML"), gcms.simulate_run(elutions, rng), metadata={"sample": "Simulated extract"})
    write_msp(Path(folder, "unknowns.msp"), unknowns)
    write_msp(Path(folder, "library.msp"), [substance.spectrum() for substance in gcms.SUBSTANCES])
    summary = [f"Wrote extract.mzML, unknowns.msp, library.msp and truth.csv: {len(rows)} substances."]
    return finish_with_truth("gcms", folder, Findings("Simulated GC-MS", [truth], summary=summary), chosen)


def _truth(elution: gcms.Elution, spectrum: str) -> dict[str, Any]:
    substance, atoms = elution.substance, parse_formula(elution.substance.formula)
    counts = {symbol.lower(): atoms.get(symbol, 0) for symbol in ("Cl", "Br", "S")}
    names = {"spectrum": spectrum, "compound": substance.name, "formula": substance.formula}
    return {**names, **counts, "molecular_ion": nominal_mass(atoms), "rt_min": elution.rt_min}


JOBS = [simulation_job("gcms", simulate_gcms, SimulateGcmsSettings)]
