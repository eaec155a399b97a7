"""The parts of requests and answers that several routes share."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from fastapi import Query
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field

from peakwise.services.project.freshness import out_of_date
from peakwise.store.item import Item, Kind
from peakwise.store.store import Store

Numbers = list[float | None]
Offset = Annotated[int, Query(ge=0, le=10**9, description="Skip this many.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="Give at most this many.")]
Edge = Annotated[float | None, Query(ge=-1e30, le=1e30, description="One end of the zoom; the whole if left out.")]
Pixels = Annotated[int, Query(ge=16, le=4096, description="The size of the plot, which sets how much detail is kept.")]
Revision = Annotated[int | None, Query(description="As it was at this revision, instead of now.")]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class ItemInfo(Answer):
    """One thing in the project. `details` are the user's own facts; `summary` is what Peakwise noted about it."""

    id: int
    kind: Kind
    path: str
    name: str
    revision: int
    modified: str
    size_bytes: int
    details: dict[str, str]
    summary: dict[str, Any]
    removed: bool
    out_of_date: list[str] = Field([], description="How its inputs have changed. Given when items are read or listed.")


def judged(store: Store, items: Sequence[Item]) -> list[ItemInfo]:
    stale = out_of_date(store, items)
    return [ItemInfo(**vars(item), name=item.name, out_of_date=stale.get(item.id, [])) for item in items]


def numbers(values: ArrayLike) -> Any:
    """A list, or nested lists, with None where JSON has no such number."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    return array.tolist() if finite.all() else np.where(finite, array.astype(object), None).tolist()  # type: ignore[call-overload]
