"""Reading, centroiding and digesting, beside pyopenms. Run as `python benchmarks/spectra.py`."""

import gzip
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from timing import DATA, PEER_PYTHON, cpu_seconds

from peakwise.formats.reading import read_run, stream_spectra
from peakwise.formats.spectra.fasta import read_fasta
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.lcms.protein.index import target_indexes
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.signal.centroid import centroid

COPIES = 20
PEER = """
import sys, time, pyopenms as oms
path, run = sys.argv[1], oms.MSExperiment()
{setup}
start = time.process_time()
{work}
print("\\n", time.process_time() - start)
"""
LOAD = "oms.MzMLFile().load(path, run)"
READ_FASTA = """
entries, enzyme = [], oms.ProteaseDigestion()
oms.FASTAFile().load(path, entries)
enzyme.setMissedCleavages(2)
"""
DIGEST = """
for entry in entries:
    if not set(entry.sequence) & set("BXZ"):
        peptides = []
        enzyme.digest(oms.AASequence.fromString(entry.sequence), peptides)
        [peptide.getMonoWeight() for peptide in peptides]
"""


def compare(what: str, ours: float, path: Path, work: str, setup: str = "") -> None:
    command = [PEER_PYTHON, "-c", PEER.format(setup=setup, work=work), path]
    theirs = float(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1])
    print(f"{what}: {ours:.3f} CPU s; pyopenms {theirs:.3f} CPU s; {theirs / ours:.1f} times as fast")


def main(folder: Path) -> None:
    dense = folder / "dense.mzML"
    scans = list(stream_spectra(DATA / "lcms/dense_yeast/run.mzML.gz", ms_level=1))
    write_mzml(dense, (replace(scan, rt_min=number / 60) for number, scan in enumerate(scans * COPIES)))
    for what, path in (("large scans", dense), ("small scans, gzip", DATA / "lcms/bsa1/run.mzML.gz")):
        compare(f"mzML, {what}", cpu_seconds(lambda path=path: sum(map(len, stream_spectra(path)))), path, LOAD)

    scans = list(stream_spectra(DATA / "examples/lcms/ltqft_profile.mzML.gz", ms_level=1))
    seconds = cpu_seconds(lambda: list(map(centroid, scans)))
    print(f"centroiding, {sum(map(len, scans)):,} points: {1000 * seconds:.0f} CPU ms")

    fasta = folder / "proteins.fasta"
    fasta.write_bytes(gzip.decompress((DATA / "lcms/proteins.fasta.gz").read_bytes()))
    sequences = [protein.sequence for protein in read_fasta(fasta)]
    ours = cpu_seconds(lambda: target_indexes(sequences, ProteinSettings()))
    compare(f"digest of {len(sequences):,} proteins", ours, fasta, DIGEST, READ_FASTA)

    andi = folder / "run.cdf"
    andi.write_bytes(gzip.decompress((DATA / "detect/background.cdf.gz").read_bytes()))
    print(f"ANDI-MS, {read_run(andi).scans.mz.size:,} points: {1000 * cpu_seconds(lambda: read_run(andi)):.0f} CPU ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
