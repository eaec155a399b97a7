"""Methods: a job's settings, saved by name, and edited as TOML."""

from typing import Any

from fastapi import APIRouter

from peakwise.services.project.methods import method_settings, method_source, save_settings, write_method
from peakwise.web.routes.jobs import job_named
from peakwise.web.shapes import Answer, ItemInfo, Request
from peakwise.web.workbench import Author, Bench

router = APIRouter()


class MethodText(Answer):
    item: ItemInfo
    text: str


class TextChange(Request):
    revision: int
    text: str


class JobSettings(Request):
    job: str
    settings: dict[str, Any]


class NewMethod(JobSettings):
    path: str


class SettingsChange(JobSettings):
    revision: int


@router.post("/methods", status_code=201)
def create_method(bench: Bench, author: Author, request: NewMethod) -> ItemInfo:
    """Save a job's settings as a new method."""
    saved = save_settings(bench.store, request.path, job_named(request.job), request.settings, author)
    return ItemInfo.model_validate(saved)


@router.get("/methods/{item_id}")
def read_method(bench: Bench, item_id: int) -> MethodText:
    """The method's TOML."""
    item = bench.item(item_id, "method")
    return MethodText.model_validate({"item": item, "text": method_source(bench.store, item)})


@router.put("/methods/{item_id}")
def replace_method(bench: Bench, author: Author, item_id: int, change: TextChange) -> ItemInfo:
    """Replace the method's TOML, after checking every section."""
    item = bench.item(item_id, "method", change.revision)
    return ItemInfo.model_validate(write_method(bench.store, item, change.text, author))


@router.patch("/methods/{item_id}")
def change_method(bench: Bench, author: Author, item_id: int, change: SettingsChange) -> ItemInfo:
    """Replace one job's settings in the method, and keep those of the others."""
    item = bench.item(item_id, "method", change.revision)
    return ItemInfo.model_validate(save_settings(bench.store, item, job_named(change.job), change.settings, author))


@router.get("/methods/{item_id}/settings")
def read_settings(bench: Bench, item_id: int, job: str) -> dict[str, Any]:
    """The settings that the method gives a job, with those that it inherits from other sections."""
    return method_settings(bench.store, bench.item(item_id, "method"), job_named(job))
