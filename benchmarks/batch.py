"""1,000 chromatograms on one process and on two, and memory against the number of files."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from timing import PEAKWISE, process_cost

from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.simulation.hplc import Detector, random_compounds, simulate_run

FILES = 1000
DETECTOR = Detector(duration_min=43, drift=20)


def two_commands(files: list[Path], folder: Path) -> float:
    """Seconds for half of the files each, side by side. Cores that are shared or throttled show here too."""

    def half(first: int) -> float:
        return process_cost(*PEAKWISE, "integrate", *files[first::2], "-o", folder / f"half_{first}.csv").wall_s

    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(half, (0, 1)))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [folder / f"run_{number:04}.csv" for number in range(FILES)]
        for seed, file in enumerate(files):
            write_trace_csv(file, simulate_run(random_compounds(12, DETECTOR, seed), DETECTOR, seed).chromatogram)
        costs = {}
        for count, jobs in ((FILES // 10, 1), (FILES, 1), (FILES, 2)):
            out = folder / f"{count}_{jobs}.csv"
            costs[count, jobs] = process_cost(*PEAKWISE, "integrate", *files[:count], "--jobs", jobs, "-o", out)
            print(f"{count} files, {jobs} process(es): {costs[count, jobs]}")
        apart_s = two_commands(files, folder)
        same = (folder / f"{FILES}_1.csv").read_bytes() == (folder / f"{FILES}_2.csv").read_bytes()
    print(f"two processes: {costs[FILES, 1].wall_s / costs[FILES, 2].wall_s:.2f} times faster; identical: {same}")
    print(f"two separate commands with half of the files each: {costs[FILES, 1].wall_s / apart_s:.2f} times")
    growth = (costs[FILES, 1].peak_mb - costs[FILES // 10, 1].peak_mb) / (FILES - FILES // 10)
    print(f"memory: {1024 * growth:.0f} kB more per file, which is its rows of results")


if __name__ == "__main__":
    main()
