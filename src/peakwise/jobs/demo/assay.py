"""Demo: a day's sequence of drinks, with suitability injections, standards, a blank and controls."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from peakwise.formats.atomic import write_bytes
from peakwise.formats.export import write_csv
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.demo.step import Step
from peakwise.simulation.hplc import Compound, Detector, simulate_run

METHOD = """\
version = 1

[assay]
laboratory = "Demonstration laboratory (simulated data)"
max_rsd_pct = 2
min_resolution = 2
max_tailing = 2
min_plates = 2000
qc_tolerance_pct = 5
max_carryover_pct = 20
"""
DETECTOR = Detector(wavelengths_nm=(272,), duration_min=7, noise=0.02, drift=4.0)
# Retention time, and area for each mg/L. Neither is a measured value.
COMPOUNDS = {"theobromine": (2.4, 31.0), "theophylline": (3.3, 33.0), "caffeine": (5.1, 28.0)}
MATRIX = {1.2: 260.0, 4.2: 70.0}
LEVELS_MG_L, CONTROL_MG_L = (1, 5, 10, 25, 50), 20
# The dilution, and what the undiluted drink holds.
DRINKS_MG_L = {
    "Green tea": (10, (21.0, 0.0, 186.0)),
    "Cocoa": (20, (640.0, 0.0, 52.0)),
    "Coffee": (20, (31.0, 24.0, 705.0)),
    "Cola": (5, (0.0, 0.0, 98.0)),
}
Row = tuple[str, str, int | None, tuple[float, ...]]


def prepare(folder: Path) -> list[Step]:
    own, random, rows = folder / "assay", np.random.default_rng(4), []
    for number, (kind, sample, dilution, amounts) in enumerate(_injections(), 1):
        file = f"runs/{number:02}_{sample.lower().replace(' ', '_')}.csv"
        slowing, size = 1 + 0.0005 * number, random.normal(1, 0.004) / (dilution or 1)
        areas = {rt: area * amount * size for (rt, area), amount in zip(COMPOUNDS.values(), amounts, strict=True)}
        areas |= MATRIX if kind == "sample" else {}
        peaks = [Compound(rt * slowing, 0.05 + 0.01 * rt, area, 0.6) for rt, area in areas.items() if area]
        write_trace_csv(own / file, simulate_run(peaks, DETECTOR, random).chromatogram)
        rows.append((file, kind, sample, dilution, *(each if kind in ("standard", "qc") else "" for each in amounts)))
    write_csv(own / "sequence.csv", ("file", "type", "sample", "dilution", *COMPOUNDS), rows)
    compounds = [(name, rt, "mg/L") for name, (rt, _) in COMPOUNDS.items()]
    write_csv(own / "compounds.csv", ("compound", "rt_min", "unit"), compounds)
    write_bytes(own / "method.toml", METHOD.encode())
    inputs = {"sequence": "assay/sequence.csv", "compounds": "assay/compounds.csv"}
    return [Step("Assay a sequence", "assay", inputs, {"method": "assay/method.toml"}, report="assay/certificate.html")]


def _injections() -> Iterator[Row]:
    def mixed(kind: str, name: str, level: float) -> Row:
        return kind, name, None, (level,) * len(COMPOUNDS)

    yield from (mixed("suitability", f"Suitability {number}", CONTROL_MG_L) for number in range(1, 6))
    yield from (mixed("standard", f"Standard {level}", level) for level in LEVELS_MG_L)
    yield mixed("blank", "Blank", 0)
    yield from (("sample", name, *drink) for name, drink in DRINKS_MG_L.items())
    yield mixed("qc", "QC", CONTROL_MG_L)
