"""Saves what is typed in the workbench as a new item, or as a new revision of one."""

from collections.abc import Mapping
from typing import Any

from peakwise.store.item import Item, Kind
from peakwise.store.store import Store


def save_item(
    store: Store, kind: Kind, target: Item | str, data: bytes, summary: Mapping[str, Any], author: str, **changes: Any
) -> Item:
    """`target` is a path for a new item, or the item as it was last seen."""
    content = store.put(data)
    if isinstance(target, str):
        return store.add(kind, target, content, summary=summary, author=author)
    return store.update(
        target.id, target.revision, "edited", content=content, summary=summary, author=author, **changes
    )


def with_suffix(path: str, suffix: str) -> str:
    return path if path.lower().endswith(suffix) else path + suffix
