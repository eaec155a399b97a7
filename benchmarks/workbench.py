"""How quickly the workbench answers a zoom on a long trace and on a dense LC-MS run, and lists 10,000 runs.

    python benchmarks/workbench.py

It starts `peakwise serve` on a new project and times whole requests over loopback. The runs are simulated.
"""

import os
import re
import statistics
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
from timing import PEAKWISE

from peakwise.formats.spectra.mzml_writer import write_mzml
from peakwise.formats.traces.andi_writer import write_andi
from peakwise.model import Chromatogram, Spectrum
from peakwise.services.project.importing import import_file
from peakwise.store.store import Store

POINTS, SCANS, CENTROIDS_PER_SCAN, RUNS = 1_000_000, 1200, 10_000, 10_000
MINUTES, ZOOMS, LIMIT_MS = 60, 20, 200
random = np.random.default_rng(0)


def fill(store, folder):
    time_min = np.linspace(0, MINUTES, POINTS)
    write_andi(folder / "long.cdf", Chromatogram(time_min, np.sin(time_min) ** 40 + random.normal(0, 0.01, POINTS)))
    scans = (
        Spectrum(
            random.uniform(300, 1600, CENTROIDS_PER_SCAN),
            random.lognormal(9, 2, CENTROIDS_PER_SCAN),
            rt_min=at,
            profile=False,
        )
        for at in np.linspace(0, MINUTES, SCANS)
    )
    write_mzml(folder / "dense.mzML", scans, compress=False)
    trace, dense = (import_file(store, folder / name, name) for name in ("long.cdf", "dense.mzML"))
    content = store.put(b"time_min,signal\n0,1\n1,2\n")
    for number in range(RUNS):
        details = {"sample": f"patient {number}", "group": ("control", "treated")[number % 2]}
        store.add("run", f"day {number // 50}/run {number}.csv", content, details, trace.summary)
    return trace.id, dense.id


def zooms(low_name="low", high_name="high", span=(0, MINUTES)):
    """The whole, which is the most work, and then random parts of it."""
    parts = np.sort(random.uniform(*span, (ZOOMS - 1, 2)))
    return [{low_name: low, high_name: high} for low, high in [span, *parts.tolist()]]


def measure(client, title, path, queries):
    def milliseconds(query):
        start = time.perf_counter()
        client.get(path, params=query).raise_for_status()
        return 1000 * (time.perf_counter() - start)

    first = milliseconds(queries[0])
    times = [milliseconds(query) for query in queries]
    verdict = "within" if max(times) <= LIMIT_MS else "OVER"
    print(f"{title:<42} {statistics.median(times):6.0f} {max(times):7.0f} {first:7.0f}   {verdict} {LIMIT_MS} ms")


def main(folder):
    with closing(Store(folder / "project")) as store:
        trace, dense = fill(store, folder)
    command = [*PEAKWISE, "serve", folder / "project", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"PEAKWISE_TOKEN": ""}
    ) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            with httpx.Client(base_url=f"{address}api/v1/", timeout=300, trust_env=False) as client:
                report(client, trace, dense)
        finally:
            server.terminate()


def report(client, trace, dense):
    print(f"{'milliseconds':<42} median slowest   first   (the first request also reads the run)")
    boxes = [
        across | up | {"width": 1200, "height": 200}
        for across, up in zip(zooms(), zooms("bottom", "top", (300, 1600)), strict=True)
    ]
    measure(client, f"trace of {POINTS:,} points", f"runs/{trace}/trace", zooms())
    measure(client, f"map of {SCANS * CENTROIDS_PER_SCAN:,} centroids", f"runs/{dense}/map", boxes)
    measure(client, "  its total ion chromatogram", f"runs/{dense}/trace", zooms())
    measure(
        client, "  a spectrum", f"runs/{dense}/spectrum", [{"rt_min": at} for at in random.uniform(0, MINUTES, ZOOMS)]
    )
    ions = [{"channel": f"m/z {mz:.4f}"} for mz in random.uniform(300, 1600, ZOOMS)]
    measure(client, "  a new ion's chromatogram", f"runs/{dense}/trace", ions)
    measure(client, f"all of {RUNS:,} runs, for the tree", "tree", [{"kind": "run"}] * ZOOMS)
    measure(client, "  a search among them", "tree", [{"kind": "run", "search": f"treated {n}"} for n in range(ZOOMS)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
