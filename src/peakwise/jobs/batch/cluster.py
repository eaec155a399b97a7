"""A batch on a Dask cluster. Each file travels with its task, so the workers need no shared storage."""

import asyncio
import itertools
import logging
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from peakwise._version import __version__
from peakwise.errors import InputError, PeakwiseError, import_extra
from peakwise.formats.source import Alias, Source, members_of
from peakwise.jobs.batch.task import Failure, Outcome, Performed, Task, Work, attempt
from peakwise.jobs.inputs import is_path, name_of

CONNECT_S = 15
WORKER_WAIT_S = 60
TASKS_PER_THREAD = 2  # enough to keep the workers busy, and few enough files in memory


@dataclass(frozen=True)
class Parcel:
    """A task with its file's bytes, or with its folder's. A source that is already data needs none."""

    task: Task
    file_name: str
    members: dict[str, bytes] | None
    version: str


@dataclass(frozen=True)
class Shared:
    """Keeps Dask from looking inside the work, which is sent once for all tasks."""

    work: Work


def on_cluster(work: Work, tasks: list[Task], address: str) -> Performed:
    distributed = import_extra("distributed", "cluster", "A batch on a cluster")
    if not tasks:
        return
    with _connect(distributed, address) as client, _explained(client, address), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As the result of a task, unlike scattered data, the work survives the loss of any worker.
        shared = client.submit(_same, Shared(work), pure=False)
        waiting, running = iter(tasks), distributed.as_completed(loop=client.loop)
        sent: dict[Any, Task] = {}
        window = TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
        while (batch := list(itertools.islice(waiting, window - len(sent)))) or sent:
            for task in batch:
                parcel = _packed(task)
                if isinstance(parcel, Failure):
                    yield task.number, parcel
                    continue
                sent[future := client.submit(_attempt_parcel, shared, parcel, pure=False)] = task
                running.add(future)
            if sent:
                future = next(running)
                task = sent.pop(future)
                yield task.number, _outcome(distributed, future, task)


def _connect(distributed: Any, address: str) -> Any:
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PeakwiseError(f"no Dask scheduler answers at {address}; start one with: dask scheduler") from error
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_S)
    except TimeoutError:
        client.close()
        raise PeakwiseError(f"the scheduler has no workers; start one with: dask worker {address}") from None
    return client


def _outcome(distributed: Any, future: Any, task: Task) -> Outcome:
    try:
        return future.result()
    except distributed.KilledWorker:
        return Failure(f"{name_of(task.source)}: every worker that took this file died, perhaps for lack of memory")


@contextmanager
def _explained(client: Any, address: str) -> Iterator[None]:
    """A lost scheduler shows as a closed stream, a cancelled task or a bare Exception, as the moment has it."""
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        yield
    except PeakwiseError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        if client.status != "running" or isinstance(error, OSError | CancelledError | asyncio.CancelledError):
            raise PeakwiseError(
                f"the Dask scheduler at {address} was lost; start it again and repeat the command"
            ) from error
        raise PeakwiseError(f"the cluster at {address} failed ({type(error).__name__}: {error})") from error
    finally:
        client.close()
        log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def _packed(task: Task) -> Parcel | Failure:
    if not is_path(task.source):
        return Parcel(task, "", None, __version__)
    try:
        source = Source(task.source)
        members = {name: file.read_bytes() for name, file in members_of(source.path).items()}
    except InputError as error:
        return Failure(str(error))
    except OSError as error:
        return Failure(f"{name_of(task.source)}: it cannot be opened: {error.strerror}")
    return Parcel(replace(task, source=source.name), source.path.resolve().name, members, __version__)


def _same(shared: Shared) -> Shared:
    return shared


def _attempt_parcel(shared: Shared, parcel: Parcel) -> Outcome:
    if parcel.version != __version__:
        raise PeakwiseError(f"a worker has Peakwise {__version__}, not {parcel.version}; install the same on all")
    if parcel.members is None:
        return attempt(shared.work, parcel.task)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, parcel.file_name)
        for name, data in parcel.members.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(data)
        return attempt(shared.work, replace(parcel.task, source=Alias(copy, name_of(parcel.task.source))))
