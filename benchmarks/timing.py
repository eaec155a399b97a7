"""What the benchmarks share: where the data and the peers are, and how a process is measured.

The peers (`pip install ".[peers]"`) may live in another environment: name its Python in PEAKWISE_PEER_PYTHON.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("PEAKWISE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
PEER_PYTHON = os.environ.get("PEAKWISE_PEER_PYTHON", sys.executable)
PEAKWISE = [sys.executable, "-m", "peakwise"]

# A child starts with its parent's peak memory, so a small go-between starts the command and reports its usage.
_GO_BETWEEN = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print("\\n", usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.cpu_s:.2f} CPU s, {self.peak_mb:.0f} MB"


def process_cost(*command: object) -> Cost:
    """Run a command to its end, start-up included. Needs Linux or macOS."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", _GO_BETWEEN, *map(str, command)], capture_output=True, text=True)
    wall = time.perf_counter() - start
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))[:200]} failed:\n{done.stderr[-2000:]}")
    output, _, usage = done.stdout.rstrip().rpartition("\n")
    cpu, peak = map(float, usage.split())
    return Cost(wall, cpu, peak, output)


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time that `work` takes in this process."""
    costs = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        costs.append(time.process_time() - start)
    return min(costs)
