"""From 12 to 120 simulated LC-MS runs to a table: time, memory, and how many peptides keep one column.

Every run drifts as a whole, and every peptide also on its own. The peer is `features` on the same files, which finds
the ions but links nothing.
"""

import csv
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import PEAKWISE, process_cost

from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.simulation.digest import digest_analytes, random_proteins, simulate_scans, true_ions
from peakwise.simulation.spectrometer import Spectrometer

COUNTS, RUN_MIN = (12, 40, 120), 5
SHARED_DRIFT_MIN, OWN_DRIFT_MIN = 0.08, 0.06


def write_runs(folder, analytes):
    """The files, and each peptide's true amount in each."""
    random, files = np.random.default_rng(0), [folder / f"run{at:03}.mzML" for at in range(max(COUNTS))]
    amounts = random.lognormal(0, 0.7, (len(files), len(analytes)))
    for seed, (file, factors) in enumerate(zip(files, amounts, strict=True)):
        late = random.normal(0, SHARED_DRIFT_MIN) + random.normal(0, OWN_DRIFT_MIN, len(analytes))
        own = [
            replace(each, rt_min=each.rt_min + shift, intensity=each.intensity * factor)
            for each, shift, factor in zip(analytes, late, factors, strict=True)
        ]
        write_mzml(file, simulate_scans(own, Spectrometer(), RUN_MIN, seed=seed), compress=False)
    return files, amounts


def linked_pct(path, analytes, amounts):
    """A peptide is linked if one column of its mass is full, and follows its amount with r of 0.9."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    names = [name for name in rows[0] if name.startswith("mass_")]
    masses = np.array([float(name.split("_")[1]) for name in names])
    columns = np.log([[float(row[name] or "nan") for row in rows] for name in names])
    return 100 * np.mean(
        [
            any(np.corrcoef(column, true)[0, 1] >= 0.9 for column in columns[np.abs(masses / each.mass - 1) < 1e-5])
            for each, true in zip(analytes, np.log(amounts[: len(rows)].T), strict=True)
        ]
    )


if __name__ == "__main__":
    digest = digest_analytes(random_proteins(8), RUN_MIN)
    analytes = list({ion.analyte.peptide: ion.analyte for ion in true_ions(digest, Spectrometer())}.values())
    with tempfile.TemporaryDirectory() as folder:
        files, amounts = write_runs(Path(folder), analytes)
        process_cost(*PEAKWISE, "table", *files[:3])  # compiles
        peer = process_cost(*PEAKWISE, "features", *files[: COUNTS[0]], "--jobs", 1, "-o", Path(folder, "ions.csv"))
        print(f"features, {COUNTS[0]} runs: {peer}")
        for count in COUNTS:
            table = Path(folder, f"table{count}.csv")
            cost = process_cost(*PEAKWISE, "table", *files[:count], "-o", table)
            print(
                f"table, {count} runs: {cost}; {cost.cpu_s / count:.2f} CPU s a run, "
                f"{cost.cpu_s / count / (peer.cpu_s / COUNTS[0]):.2f} of features; "
                f"{linked_pct(table, analytes, amounts):.0f}% of {len(analytes)} peptides in one column",
                flush=True,
            )
