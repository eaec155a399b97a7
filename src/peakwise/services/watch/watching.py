"""The loop: look, process what is finished, keep the result."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from peakwise.errors import InputError, PeakwiseError, SettingError
from peakwise.formats.source import Alias, PathLike, sha256_of
from peakwise.formats.stored import to_json
from peakwise.jobs.batch.task import Failure
from peakwise.jobs.catalog import COMMANDS, jobs_of
from peakwise.jobs.inputs import records
from peakwise.jobs.job import Job
from peakwise.jobs.result import Result
from peakwise.jobs.settings import MethodSource, resolve
from peakwise.model.table import Table
from peakwise.services.watch.arrivals import Arrivals, Signature, signature
from peakwise.services.watch.destinations import Destination, ProjectDestination, TableDestination

SETTLE_S = 30.0
LONGEST_PAUSE_S = 2.0


def watch(
    folder: PathLike,
    job: str = "integrate",
    *,
    output: PathLike | None = None,
    project: PathLike | None = None,
    method: MethodSource | None = None,
    pattern: str = "*",
    settle_s: float = SETTLE_S,
    once: bool = False,
    **arguments: Any,
) -> Iterator[Result]:
    """Apply a job to each file or run folder as it is finished, and add the result to a table or a project.

    `arguments` are the job's other inputs and its settings. Loop over the call: it gives each file's result, or one
    with `failures`, and goes on until interrupted. With `once` it ends when the files now there are done.
    """
    if (output is None) == (project is None):
        raise SettingError("say where the results go: either an output table or a project")
    if not Path(folder).is_dir():
        raise InputError("there is no such folder", folder)
    work, identity = _prepared(_watchable(job), method, arguments)
    with _alone(folder, output or project or ""):
        destination: Destination = TableDestination(output, identity) if output else ProjectDestination(project or "")
        with closing(destination):
            arrivals = Arrivals(Path(folder), pattern, settle_s, destination.is_ours)
            yield from _loop(arrivals, Path(folder), work, destination, once, min(LONGEST_PAUSE_S, settle_s / 4 + 0.02))


def _loop(
    arrivals: Arrivals,
    folder: Path,
    work: Callable[[Any], Result],
    destination: Destination,
    once: bool,
    pause_s: float,
) -> Iterator[Result]:
    trouble = ""
    while True:
        for file, seen in arrivals.finished():
            if result := _take(file, file.relative_to(folder).as_posix(), seen, work, destination):
                trouble = _flushed(destination) and trouble
                yield result
        # The table may be open in Excel: say so once, and keep trying.
        before, trouble = trouble, _flushed(destination)
        if trouble and trouble != before:
            yield _failed(trouble)
        if once and not arrivals.unsettled:
            return
        time.sleep(pause_s)


def _take(
    file: Path, name: str, seen: Signature, work: Callable[[Any], Result], destination: Destination
) -> Result | None:
    """The file's result, or None if it was taken before or turns out not to be finished."""
    try:
        sha256 = sha256_of(file)
        if destination.has(sha256):
            return None
        result = work(Alias(file, name))
        if signature(file) != seen:
            return None
        destination.keep(file, name, sha256, result)
    except Exception as error:  # no fault in one file may end the watch
        return _failed(Failure.of(error, name).message) if signature(file) == seen else None
    return result


def _flushed(destination: Destination) -> str:
    try:
        destination.flush()
    except InputError as error:
        return str(error)
    return ""


def _failed(message: str) -> Result:
    return Result("Not processed", [Table("none", "Results", (), {})], failures=[message])


def _watchable(name: str) -> Job:
    job = jobs_of(name)[0] if name in COMMANDS else None
    if job is None or job.name != name or not (job.inputs[0].many and job.inputs[0].kind.startswith("run")):
        raise SettingError(f'"{name}" is not a job that takes runs one at a time, as integrate and quantify do')
    return job


def _prepared(job: Job, method: MethodSource | None, arguments: dict[str, Any]) -> tuple[Callable[[Any], Result], str]:
    """The job for one file, checked now rather than when the first file comes, and a hash of all that shapes it."""
    inputs = {each.name: arguments[each.name] for each in job.inputs[1:] if each.name in arguments}
    for each in job.inputs[1:]:
        if each.required and each.name not in inputs:
            raise SettingError(f'{job.name} needs "{each.name}": {each.help}')
    options = {name: value for name, value in arguments.items() if name not in inputs}
    settings = resolve(job.settings, None, method, options) if job.settings else None
    chosen = {"settings": settings} if settings else {}
    # Only settings that differ from the defaults count, so that a later release's new settings change nothing.
    stated = settings.model_dump(mode="json", exclude_defaults=True) if settings else {}
    identity = hashlib.sha256(to_json([job.name, stated, [each.sha256 for each in records(inputs)]])).hexdigest()
    return lambda file: job.function([file], **inputs, **chosen), identity


@contextmanager
def _alone(folder: PathLike, destination: PathLike) -> Iterator[None]:
    """Two watchers with one destination would take each file twice."""
    from filelock import FileLock, Timeout

    key = hashlib.sha256(os.fsencode(Path(folder).resolve()) + os.fsencode(Path(destination).resolve())).hexdigest()
    lock = FileLock(Path(tempfile.gettempdir(), f"peakwise-watch-{key[:24]}.lock"), timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise PeakwiseError(f"{folder} is already being watched, with the same destination") from None
    try:
        yield
    finally:
        lock.release()
