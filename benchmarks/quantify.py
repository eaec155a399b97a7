"""The CPU time of `quantify` on three aldehydes 1.5 s apart, against MOCCA2 on the same runs.

Peakwise is timed as a whole command: start-up, reading, and writing the table. MOCCA2 is handed arrays, and only its
baseline, peak finding and deconvolution are timed. It is slow, so it gets one sample unless `--all` is given.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import DATA, PEAKWISE, PEER_PYTHON, process_cost

import peakwise

FOLDER = DATA / "quantify" / "overlap"
TARGET = 30

PEER = """
import sys, time, warnings
import numpy as np
from mocca2 import Chromatogram
from mocca2.classes import Data2D

warnings.simplefilter("ignore")
blank, *samples = (Data2D(*(np.load(path)[name] for name in ("time", "nm", "signal"))) for path in sys.argv[1:])
start = time.process_time()
for sample in samples:
    run = Chromatogram(sample, blank, interpolate_blank=True)
    run.correct_baseline().find_peaks(min_height=2)
    run.deconvolve_peaks(model="FraserSuzuki", min_r2=0.999, relaxe_concs=False, max_comps=5)
print(time.process_time() - start)
"""


def as_arrays(path: Path, folder: Path) -> Path:
    trace = peakwise.read(path).chromatograms[0]
    saved = folder / f"{path.stem}.npz"
    np.savez(saved, time=trace.time_min, nm=trace.wavelengths_nm, signal=trace.signal.T)
    return saved


def main() -> None:
    samples, blank = sorted(FOLDER.glob("sample_*.uv")), FOLDER / "blank.uv"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        calibration = folder / "calibration.json"
        made = process_cost(*PEAKWISE, "calibrate", FOLDER / "standards.csv", "--blank", blank, "-o", calibration)
        print(f"calibrate, 8 standards: {made}")
        command = (
            *PEAKWISE,
            "quantify",
            *samples,
            "--calibration",
            calibration,
            "--blank",
            blank,
            "-o",
            folder / "out.csv",
        )
        ours = min(process_cost(*command).cpu_s for _ in range(3)) / len(samples)
        print(f"quantify, {len(samples)} samples: {ours:.2f} CPU s a run")
        given = samples if "--all" in sys.argv else samples[-1:]
        peer = process_cost(PEER_PYTHON, "-c", PEER, *(as_arrays(path, folder) for path in (blank, *given)))
    theirs = float(peer.output.split()[-1]) / len(given)
    print(f"MOCCA2, {len(given)} of them: {theirs:.1f} CPU s a run")
    print(f"Peakwise is {theirs / ours:.0f} times faster; the target is {TARGET}.")


if __name__ == "__main__":
    main()
