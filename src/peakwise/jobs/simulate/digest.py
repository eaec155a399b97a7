"""`peakwise simulate digest`."""

from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field

from peakwise.formats.source import PathLike
from peakwise.formats.spectra.fasta import write_fasta
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.jobs.simulate.shared import Seed, finish_with_truth, simulation_job
from peakwise.model.findings import Findings
from peakwise.model.settings import Settings
from peakwise.model.table import Column, Table
from peakwise.simulation import digest
from peakwise.simulation.spectrometer import Spectrometer

DATABASE_PROTEINS = 200
_COLUMNS = (
    Column("protein", "Protein"),
    Column("peptide", "Peptide"),
    Column("mz", "m/z", format=".4f"),
    Column("charge", "Charge"),
    Column("mass", "Mass", unit="Da", format=".4f"),
    Column("rt_min", "RT", "min", ".2f"),
    Column("width_min", "width", "min", ".2f"),
    Column("intensity", "Intensity"),
)


class SimulateDigestSettings(Settings):
    """A tryptic digest of random proteins, and the instrument that records it."""

    section: ClassVar[str] = "simulate"

    proteins: int = Field(default=1, ge=0, le=DATABASE_PROTEINS, description="How many proteins are in the sample.")
    resolving_power: float = Field(default=60_000, ge=1000, le=1e6, description="m/z over peak width, at m/z 400.")
    profile: bool = Field(default=False, description="Write profile scans instead of centroids.")
    analyser: Literal["orbitrap", "tof"] = Field(
        default="orbitrap", description="An Orbitrap's resolving power falls with m/z; a time-of-flight's does not."
    )
    polarity: Literal["positive", "negative"] = Field(default="positive", description="The sign of the ions.")
    noise: float = Field(
        default=300, ge=0, le=1e6, description="The noise, where a usual peptide has an intensity of 300,000."
    )
    run_min: float = Field(default=6, ge=0.5, le=300, description="The length of the run, in minutes.")
    overlaps: bool = Field(
        default=False, description="Add four masses whose envelopes overlap, in the middle of the run."
    )
    seed: Seed = 0


def simulate_digest(
    folder: PathLike,
    *,
    settings: SimulateDigestSettings | None = None,
    method: MethodSource | None = None,
    **options: Any,
) -> Result:
    """Write an LC-MS run of a protein digest (digest.mzML), a database (proteins.fasta) and the ions (truth.csv)."""
    chosen = resolve(SimulateDigestSettings, settings, method, options)
    sign = 1 if chosen.polarity == "positive" else -1
    spectrometer = Spectrometer(chosen.resolving_power, chosen.analyser, chosen.profile, sign, noise=chosen.noise)
    database = digest.random_proteins(DATABASE_PROTEINS, chosen.seed)
    analytes = digest.digest_analytes(database[: chosen.proteins], chosen.run_min, seed=chosen.seed)
    analytes += digest.overlapped_analytes(chosen.run_min / 2) if chosen.overlaps else []
    ions = sorted(digest.true_ions(analytes, spectrometer), key=lambda ion: (ion.analyte.rt_min, ion.mz))
    truth = Table.from_rows("truth", "True ions", _COLUMNS, (vars(ion.analyte) | vars(ion) for ion in ions))

    scans = digest.simulate_scans(analytes, spectrometer, chosen.run_min, seed=chosen.seed)
    write_mzml(Path(folder, "digest.mzML"), scans, metadata={"sample": "Simulated digest"})
    write_fasta(Path(folder, "proteins.fasta"), database)
    summary = [f"Wrote digest.mzML, proteins.fasta and truth.csv: {len(ions)} ions of {len(analytes)} substances."]
    return finish_with_truth("digest", folder, Findings("Simulated digest", [truth], summary=summary), chosen)


JOBS = [simulation_job("digest", simulate_digest, SimulateDigestSettings)]
