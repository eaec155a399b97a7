"""The demo's EI spectra and GC-MS run."""

from pathlib import Path

from peakwise.formats.export import write_csv
from peakwise.jobs.demo.step import Step
from peakwise.jobs.simulate.gcms import simulate_gcms


def prepare(folder: Path) -> list[Step]:
    simulate_gcms(folder / "ei")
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
            {"files": "ei/extract.mzML"},
            output="ei/halogens.csv",
            report="ei/halogens.html",
        ),
        Step(
            "Name the components of a GC-MS run from an EI library",
            "identify",
            {"files": "ei/extract.mzML", "library": "ei/library.msp"},
            output="ei/matches.csv",
            report="ei/matches.html",
        ),
    ]
