"""The demo's LC-MS part: a digest of two proteins, its components, and the proteins' names."""

from pathlib import Path

from peakwise.jobs.demo.step import Step
from peakwise.jobs.simulate.digest import simulate_digest

RUN = "lcms/digest.mzML"


def prepare(folder: Path) -> list[Step]:
    simulate_digest(folder / "lcms", proteins=2, overlaps=True, resolving_power=30_000, seed=1)
    return [
        Step(
            "List the peptides of an LC-MS run",
            "features",
            {"files": RUN, "mascot": "lcms/mascot.txt"},
            output="lcms/features.csv",
            report="lcms/features.html",
        ),
        Step(
            "Name the proteins of a digest",
            "protein",
            {"files": RUN, "fasta": "lcms/proteins.fasta"},
            output="lcms/protein.csv",
            report="lcms/protein.html",
        ),
    ]
