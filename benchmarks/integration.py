"""Integration's CPU time against MOCCA2 on the real traces, and its growth up to a million points.

python benchmarks/integration.py [--no-peer]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import DATA, PEAKWISE, PEER_PYTHON, cpu_seconds, process_cost

from peakwise.chromatography.integration import integrate_chromatogram
from peakwise.model import Chromatogram
from peakwise.simulation.hplc import Detector, random_compounds, simulate_run

# The steps and settings of MOCCA2's README. Its height limit is absolute, so each trace is scaled to suit it.
MOCCA2 = """
import contextlib, sys, time, warnings
import numpy as np
from mocca2 import Chromatogram
from mocca2.classes import Data2D
warnings.simplefilter("ignore")
finding = fitting = 0
for file in sys.argv[1:]:
    t, y = np.loadtxt(file, delimiter=",", skiprows=1).T
    start = time.process_time()
    run = Chromatogram(Data2D(t, np.array([254.0]), 1000 * y[None, :] / np.ptp(y)))
    run.correct_baseline().find_peaks(min_height=2)
    found = time.process_time()
    for peak in list(run.peaks):  # one at a time, because it raises on some peaks
        run.peaks = [peak]
        with contextlib.suppress(Exception):
            run.deconvolve_peaks(model="FraserSuzuki", min_r2=0.999, relaxe_concs=False, max_comps=5)
    finding, fitting = finding + found - start, fitting + time.process_time() - found
print(finding, fitting)
"""


def against_peer() -> None:
    files = sorted(path for path in (DATA / "integration").glob("*.csv") if path.name != "truth.csv")
    traces = [Chromatogram(*np.loadtxt(file, delimiter=",", skiprows=1).T) for file in files]
    computing = cpu_seconds(lambda: [integrate_chromatogram(trace) for trace in traces])
    with tempfile.TemporaryDirectory() as folder:
        ours = process_cost(*PEAKWISE, "integrate", *files, "-o", Path(folder) / "peaks.csv")
    print(f"Peakwise, {len(files)} traces: {computing:.2f} CPU s integrating; the whole command {ours}")
    if "--no-peer" in sys.argv:
        return
    peer = process_cost(PEER_PYTHON, "-c", MOCCA2, *files)
    finding, fitting = map(float, peer.output.split()[-2:])
    print(f"MOCCA2: {finding:.2f} CPU s for baselines and peaks, {fitting:.1f} for areas; the whole process {peer}")
    print(f"Ratio: {(finding + fitting) / computing:.0f} times, {peer.cpu_s / ours.cpu_s:.0f} with start-up")


def growth() -> None:
    print("points, then CPU microseconds per point: a longer run with more peaks; the same run sampled faster")
    for points in (10_000, 100_000, 1_000_000):
        longer = Detector((254,), points / 120, 0.5, drift=50)
        faster = Detector((254,), 80, 4800 / points, drift=50)
        costs = []
        for detector, count in ((longer, points // 500), (faster, 20)):
            trace = simulate_run(random_compounds(count, detector, overlaps=count // 5), detector).chromatogram
            costs.append(1e6 * cpu_seconds(lambda trace=trace: integrate_chromatogram(trace), 2) / points)
        print(f"{points:>10,} {costs[0]:6.2f} {costs[1]:6.2f}")


if __name__ == "__main__":
    growth()
    against_peer()
