"""The demo's EI spectra and GC-MS run."""

from pathlib import Path

import numpy as np

from peakwise.formats.export import write_csv
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.jobs.demo.step import Step
from peakwise.jobs.simulate.gcms import simulate_gcms
from peakwise.simulation.gcms import Elution, alkane, simulate_run


def prepare(folder: Path) -> list[Step]:
    truth = simulate_gcms(folder / "ei")
    _write_ladder(folder / "ei" / "alkanes.mzML", dict(zip(truth["compound"], truth["rt_min"], strict=True)))
    own = [["dibenzothiophene", "C12H8S", "PASH"], ["naphthalene", "C10H8", "PAH"]]
    write_csv(folder / "ei" / "my_compounds.csv", ["name", "formula", "family"], own)
    return [
        Step(
            "Count the halogens behind unknown EI spectra",
            "halogens",
            {"files": "ei/unknowns.msp", "knowledge": "ei/my_compounds.csv"},
            output="ei/unknowns.csv",
            report="ei/unknowns.html",
        ),
        Step(
            "Find the halogenated components of a GC-MS run",
            "halogens",
            {"files": "ei/extract.mzML", "ladder": "ei/alkanes.mzML"},
            output="ei/halogens.csv",
            report="ei/halogens.html",
        ),
        Step(
            "Name the components of a GC-MS run from an EI library",
            "identify",
            {"files": "ei/extract.mzML", "library": "ei/library.msp", "ladder": "ei/alkanes.mzML"},
            output="ei/matches.csv",
            report="ei/matches.html",
        ),
    ]


def _write_ladder(path: Path, times: dict[str, float]) -> None:
    """C14 to C24, in step with the extract's own two alkanes."""
    step = (times["eicosane"] - times["hexadecane"]) / 4
    elutions = [Elution(alkane(f"C{n}", n), times["hexadecane"] + (n - 16) * step, 2e5) for n in range(14, 25)]
    write_mzml(path, simulate_run(elutions, np.random.default_rng(0)), metadata={"sample": "Simulated n-alkanes"})
