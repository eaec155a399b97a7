"""`peakwise features` beside OpenMS's Biosaur2Algorithm, whole process, on a full-length dense run.

    python benchmarks/features.py [--long]

The run is the MS1 scans of dense_yeast, repeated 50 times, each copy shifted in time and m/z. `--long` adds a run ten
times as long, which takes over a gigabyte of disk. Both programs should have their bytecode, as after pip install.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from timing import DATA, PEAKWISE, PEER_PYTHON, process_cost

from peakwise.formats.reading import stream_spectra
from peakwise.formats.spectra.mzml_writer import write_mzml

SLICE = DATA / "lcms" / "dense_yeast" / "run.mzML.gz"
COPIES = 50
MZ_SHIFT = 0.137
PEER = """
import sys, pyopenms
run, found, finder = pyopenms.MSExperiment(), pyopenms.FeatureMap(), pyopenms.Biosaur2Algorithm()
pyopenms.MzMLFile().load(sys.argv[1], run)
finder.setMSData(run)
finder.run(found)
print(found.size())
"""


def write_run(path, copies):
    scans = list(stream_spectra(SLICE, ms_level=1))
    span = (scans[-1].rt_min - scans[0].rt_min) * len(scans) / (len(scans) - 1)
    shifted = (
        replace(scan, mz=scan.mz + copy * MZ_SHIFT, rt_min=scan.rt_min + copy * span, name="")
        for copy in range(copies)
        for scan in scans
    )
    write_mzml(path, shifted)
    print(f"{copies * len(scans):,} scans, {copies * sum(map(len, scans)):,} centroids")


def ours(run, out):
    cost = process_cost(*PEAKWISE, "features", run, "-o", out)
    return cost, out.read_bytes().count(b"\n") - 1


def main(folder):
    run, out = folder / "run.mzML", folder / "ions.csv"
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    first, again = (ours(SLICE, out)[0] for _ in range(2))
    print(f"The first use compiles for {first.cpu_s - again.cpu_s:.1f} CPU s")
    write_run(run, COPIES)
    cost, ions = ours(run, out)
    peer = process_cost(PEER_PYTHON, "-c", PEER, run)
    print(f"Peakwise   {cost}, {ions:,} ions")
    print(f"Biosaur2   {peer}, {int(peer.output.split()[-1]):,} ions")
    print(f"{peer.wall_s / cost.wall_s:.1f} times as fast ({peer.cpu_s / cost.cpu_s:.1f} in CPU time)", end=", ")
    print(f"in {cost.peak_mb / peer.peak_mb:.0%} of the memory")
    if "--long" in sys.argv:
        write_run(run, 10 * COPIES)
        long, ions = ours(run, out)
        print(f"Peakwise   {long}, {ions:,} ions")
        print(f"{long.cpu_s / cost.cpu_s:.1f} times the CPU time, {long.peak_mb / cost.peak_mb:.1f} times the memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
