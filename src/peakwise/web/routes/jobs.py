"""Describes the jobs, so that a form can be built for each, and runs them."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from peakwise.errors import NotFoundError
from peakwise.jobs.catalog import all_jobs, find_job
from peakwise.jobs.job import Job
from peakwise.model.settings import Settings
from peakwise.services.project.running import run_job
from peakwise.web.shapes import Answer, Request
from peakwise.web.tasks import Task
from peakwise.web.workbench import Author, Bench

router = APIRouter()
COMMON_SETTINGS = 4
Reference = int | str


class InputInfo(Answer):
    name: str
    kind: str
    help: str
    many: bool
    required: bool


class JobInfo(Answer):
    """`settings` is a JSON schema, and `common` names the settings that a form shows unfolded."""

    name: str
    help: str
    inputs: list[InputInfo]
    settings: dict[str, Any] | None
    common: list[str]
    stores: str


class JobRequest(Request):
    job: str
    inputs: dict[str, Reference | list[Reference]] = Field(description="Items by id or path; an output as a new path.")
    settings: dict[str, Any] = Field(default_factory=dict)
    method: Reference | None = Field(None, description="A method in the project; `settings` win over it.")


@router.get("/jobs")
def list_jobs() -> list[JobInfo]:
    """Every job, with its inputs and settings."""
    return [_described(job) for job in all_jobs()]


@router.get("/jobs/{name}")
def describe_job(name: str) -> JobInfo:
    """One job, such as `integrate` or `library add`."""
    return _described(job_named(name))


@router.post("/tasks", status_code=202)
def start_job(bench: Bench, author: Author, request: JobRequest) -> Task:
    """Start a job. It calls the same function as the command line, and its result is kept in the project."""
    name = job_named(request.job).name
    return bench.tasks.start(
        name.capitalize(),
        lambda: run_job(bench.store, name, request.inputs, request.settings, request.method, author).id,
    )


@router.get("/tasks")
def list_tasks(bench: Bench) -> list[Task]:
    """The tasks that have not ended."""
    return bench.tasks.unfinished()


@router.get("/tasks/{task_id}")
def describe_task(
    bench: Bench,
    task_id: str,
    wait_s: Annotated[float, Query(ge=0, le=30, description="Wait this long for it to end.")] = 0,
) -> Task:
    """How far a task is."""
    return bench.tasks.get(task_id, wait_s)


@router.delete("/tasks/{task_id}")
def cancel_task(bench: Bench, task_id: str) -> Task:
    """Cancel a task. A cancelled job leaves nothing in the project."""
    return bench.tasks.cancel(task_id)


def job_named(name: str) -> Job:
    try:
        return find_job(name)
    except KeyError:
        raise NotFoundError(f'there is no job "{name}"') from None


def _described(job: Job) -> JobInfo:
    schema = job.settings.model_json_schema() if job.settings else None
    common = _common(job.settings) if job.settings else []
    return JobInfo.model_validate(vars(job) | {"help": job.help, "settings": schema, "common": common})


def _common(settings: type[Settings]) -> list[str]:
    """The first few that are the job's own, not taken from another job's section, and any marked as common."""
    others = [base for base in settings.__mro__ if getattr(base, "section", "") not in ("", settings.section)]
    inherited = {name for base in others for name in getattr(base, "model_fields", ())}
    fields = settings.model_fields
    first = [name for name in fields if name not in inherited][:COMMON_SETTINGS]
    marked = [
        n for n, f in fields.items() if isinstance(f.json_schema_extra, dict) and f.json_schema_extra.get("common")
    ]
    return list(dict.fromkeys([*first, *marked, *(name for name, field in fields.items() if field.is_required())]))
