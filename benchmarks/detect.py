"""`detect` on 5,000, 20,000 and 80,000 targets, whole process."""

import tempfile
from pathlib import Path

import numpy as np
from timing import PEAKWISE, process_cost

from peakwise.formats.export import write_csv
from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.simulation.targets import FIRST_MZ, IonDetector, as_scans, recorded

MASSES, SCANS_PER_TARGET = 200, 21


def cost_of(count: int, folder: Path) -> float:
    random, windows = np.random.default_rng(0), count // MASSES
    time = np.arange(windows * SCANS_PER_TARGET) / 120
    for name in ("sample", "blank"):
        values = recorded(np.full((time.size, MASSES), 30.0), IonDetector(20, 0.5), random)
        write_mzml(folder / f"{name}.mzML", as_scans(time, values.round()))
    rows = (
        [f"t{w}_{m}", FIRST_MZ + m, time[w * SCANS_PER_TARGET + 10], 0.069]
        for w in range(windows)
        for m in range(MASSES)
    )
    write_csv(folder / "targets.csv", ["target", "mz", "rt_min", "width_min"], rows)
    inputs = [folder / "sample.mzML", "--blank", folder / "blank.mzML", "--targets", folder / "targets.csv"]
    cost = min(
        (process_cost(*PEAKWISE, "detect", *inputs, "-o", folder / "out.csv") for _ in "ab"), key=lambda c: c.wall_s
    )
    print(f"{count:,} targets: {cost}")
    return cost.wall_s


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        small, middle, large = (cost_of(count, Path(name)) for count in (5_000, 20_000, 80_000))
    print(f"microseconds for each further target: {(middle - small) / 15e-3:.0f}, then {(large - middle) / 60e-3:.0f}")
