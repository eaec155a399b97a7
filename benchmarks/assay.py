"""The CPU time of `assay` on simulated SRM sequences of 50 compounds, as a whole command that reads mzML.

Ten of the compounds are labelled internal standards, and the others each have a qualifier.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import PEAKWISE, process_cost

import peakwise
from peakwise.formats.export import write_csv
from peakwise.simulation.hplc import elution_profile

COMPOUNDS, INTERNAL, LEVELS = 50, 10, (1, 2, 5, 10, 25, 50, 100, 200)
TARGET_CPU_S = 10
RT_MIN = {number: 1 + 0.8 * (number % INTERNAL) + 0.02 * (number // INTERNAL) for number in range(COMPOUNDS)}
NAMES = [f"drug {number}" for number in range(INTERNAL, COMPOUNDS)]


def write_run(path: Path, amounts: np.ndarray, random: np.random.Generator) -> None:
    """Each transition is recorded for a minute around its compound, twice a second."""
    traces, recovery = [], random.uniform(0.8, 1.2, INTERNAL)
    for number, rt_min in RT_MIN.items():
        time = rt_min + np.arange(-60, 60) / 120
        size = recovery[number % INTERNAL] * (25 if number < INTERNAL else amounts[number - INTERNAL])
        peak = 8000 * size * elution_profile(time, rt_min, 0.06, 0.5)
        for product, share in [(100, 1.0)] + [(150, 0.4)] * (number >= INTERNAL):
            channel = peakwise.Channel(f"{200 + 5 * number} > {product}", mz=product, precursor_mz=200 + 5 * number)
            traces.append(peakwise.Chromatogram(time, random.poisson(30 + share * peak).astype(float), [channel]))
    peakwise.convert(peakwise.Run(traces, name=path.name), path)


def write_sheets(folder: Path, count: int, truth: dict[str, np.ndarray]) -> list[object]:
    rows = []
    for at, (file, amounts) in enumerate(list(truth.items())[:count]):
        kind = "standard" if at < len(LEVELS) else "qc" if at % 20 == 19 else "sample"
        rows.append((file, kind, *("" if kind == "sample" else each for each in amounts.tolist())))
    write_csv(folder / f"sequence{count}.csv", ("file", "type", *NAMES), rows)
    compounds = [
        (f"drug {at}", rt_min, 200 + 5 * at, 100, *(("", "") if at < INTERNAL else (150, f"drug {at % INTERNAL}")))
        for at, rt_min in RT_MIN.items()
    ]
    columns = ("compound", "rt_min", "precursor_mz", "mz", "qualifiers", "internal_standard")
    write_csv(folder / "compounds.csv", columns, compounds)
    return [folder / f"sequence{count}.csv", "--compounds", folder / "compounds.csv"]


def worst_error_pct(table: Path, truth: dict[str, np.ndarray]) -> float:
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["type"] == "sample"]
    return max(100 * abs(float(e["concentration"]) / truth[e["file"]][NAMES.index(e["compound"])] - 1) for e in rows)


def main(folder: Path, counts: list[int]) -> None:
    random, truth = np.random.default_rng(0), {}
    for at in range(max(counts)):
        levels = np.full(len(NAMES), LEVELS[at]) if at < len(LEVELS) else 10 ** random.uniform(0.5, 2.2, len(NAMES))
        truth[f"run{at:03}.mzML"] = levels
        write_run(folder / f"run{at:03}.mzML", levels, random)
    for count in counts:
        cost = process_cost(*PEAKWISE, "assay", *write_sheets(folder, count, truth), "-o", folder / "out.csv")
        error = worst_error_pct(folder / "out.csv", truth)
        print(f"{count} injections: {cost}; {1000 * cost.cpu_s / count:.0f} ms each; worst error {error:.1f}%")
    print(f"The target is {TARGET_CPU_S} CPU s for 100.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), [int(each) for each in sys.argv[1:]] or [50, 100, 200])
