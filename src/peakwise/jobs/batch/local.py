"""A batch on this computer: in this process while that is quicker, then in worker processes."""

import os
import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from pathlib import Path

from peakwise.errors import PeakwiseError
from peakwise.jobs.batch.task import Outcome, Performed, Task, Work, attempt
from peakwise.jobs.inputs import is_path

WORTH_WORKERS_S = 3.0  # starting them takes about a second, so less work than this is done sooner without
LARGE_FILE_BYTES = 20 * 2**20  # too slow to time in this process while the other cores wait
TIMED_FOR_S = 0.1


def locally(work: Work, tasks: list[Task], jobs: int) -> Performed:
    started = time.perf_counter()
    for done, task in enumerate(tasks):
        left = len(tasks) - done
        if done == 1 and time.perf_counter() - started < WORTH_WORKERS_S:
            started = time.perf_counter()  # the first file paid for imports, so the timing starts here
        if jobs > 1 and left > 1 and (_is_large(task) or _worth_workers(time.perf_counter() - started, done, left)):
            yield from _in_processes(work, tasks[done:], min(jobs, left))
            return
        yield task.number, attempt(work, task)


def _worth_workers(spent_s: float, done: int, left: int) -> bool:
    return spent_s > TIMED_FOR_S and spent_s / max(done - 1, 1) * left > WORTH_WORKERS_S


def _is_large(task: Task) -> bool:
    with suppress(OSError, ValueError):
        return is_path(task.source) and Path(task.source).stat().st_size > LARGE_FILE_BYTES
    return False


def _in_processes(work: Work, tasks: list[Task], jobs: int) -> Performed:
    # joblib's workers start alike on every system, and need no `if __name__ == "__main__"` in a user's script.
    from joblib import Parallel, delayed

    pool = Parallel(jobs, backend="loky", return_as="generator_unordered", max_nbytes=None, pre_dispatch="4*n_jobs")
    folder = Path.cwd()
    try:
        yield from pool(delayed(_attempt_in)(folder, work, task) for task in tasks)
    except BrokenExecutor:
        raise PeakwiseError("a worker process died, perhaps for lack of memory; try again with fewer jobs") from None


def _attempt_in(folder: Path, work: Work, task: Task) -> tuple[int, Outcome]:
    os.chdir(folder)  # workers outlive a batch, and the next one's relative paths may start elsewhere
    return task.number, attempt(work, task)
