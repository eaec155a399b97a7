"""Items of every kind: listing, describing, removing and downloading them."""

import zipfile
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from pydantic import AliasPath, Field, StringConstraints, TypeAdapter

from peakwise.errors import InputError
from peakwise.store.blobs import blob_chunks
from peakwise.store.item import Item, Kind
from peakwise.store.store import Store
from peakwise.web.downloads import DOWNLOAD, download
from peakwise.web.shapes import Answer, ItemInfo, Limit, Offset, Request, Revision, judged
from peakwise.web.workbench import Author, Bench

router = APIRouter()
Kinds = Annotated[list[Kind] | None, Query(description="Only items of these kinds.")]
Search = Annotated[str, Query(max_length=200, description="Words that must all occur in the path or the details.")]
DetailName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
DetailValue = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]


class Listing(Answer):
    total: int
    items: list[ItemInfo]


class Leaf(Answer):
    """`end_min` is null for what is not a run, and for a file of spectra without times."""

    id: int
    kind: Kind
    path: str
    group: str = Field("", validation_alias=AliasPath("details", "group"))
    end_min: float | None = Field(None, validation_alias=AliasPath("summary", "end_min"))


_LEAVES = TypeAdapter(list[Leaf])


class ItemChange(Request):
    """What is left out stays as it is. `revision` is the one last seen."""

    revision: int
    path: str | None = None
    details: dict[DetailName, DetailValue] | None = Field(None, max_length=100)
    removed: bool | None = None


@router.get("/items")
def list_items(
    bench: Bench,
    kind: Kinds = None,
    search: Search = "",
    newest_first: bool = False,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Listing:
    """A page of items, in order of path."""
    items = bench.store.items(kind, search, offset=offset, limit=limit, newest_first=newest_first)
    return Listing(total=bench.store.count(kind, search), items=judged(bench.store, items))


@router.get("/tree")
def list_tree(bench: Bench, kind: Kinds = None, search: Search = "") -> list[Leaf]:
    """Every matching item, with just enough to show it in a tree."""
    return _LEAVES.validate_json(bench.store.items_json(kind, search))


@router.get("/items/{item_id}")
def describe_item(bench: Bench, item_id: int, revision: Revision = None) -> ItemInfo:
    """One item, even if it was removed."""
    return judged(bench.store, [bench.store.get(item_id, revision)])[0]


@router.patch("/items/{item_id}")
def change_item(bench: Bench, author: Author, item_id: int, change: ItemChange) -> ItemInfo:
    """Rename, describe, remove or restore an item. A removed item's content and history stay in the project."""
    changes = change.model_dump(exclude={"revision"}, exclude_none=True)
    if not changes:
        raise InputError("no change was given")
    words = {"path": "renamed", "details": "details changed", "removed": "removed" if change.removed else "restored"}
    action = ", ".join(words[name] for name in changes)
    return ItemInfo.model_validate(bench.store.update(item_id, change.revision, action, author=author, **changes))


@router.get("/items/{item_id}/content", **DOWNLOAD)
def download_item(bench: Bench, item_id: int, revision: Revision = None) -> FileResponse:
    """The original, byte for byte. A vendor's run folder comes as a ZIP archive."""
    item = bench.store.get(item_id, revision)
    if "" in item.files:
        return download(item.name, lambda path: bench.store.write_out(item, path))
    return download(f"{item.name}.zip", lambda path: _write_zip(bench.store, item, path))


def _write_zip(store: Store, item: Item, path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, sha256 in item.files.items():
            with archive.open(f"{item.name}/{name}", "w", force_zip64=True) as member:
                member.writelines(blob_chunks(store.database, sha256))
