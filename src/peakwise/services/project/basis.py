"""What a stored result rests on: the state of its inputs when it was made, and what was asked for.

It is kept in the result's summary under "basis". For a result of 1.0.0, which has none, the history gives the states.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from peakwise.store.item import Item
from peakwise.store.store import Store

USES_EDITS = ("calibrate", "quantify", "identify", "compare", "table", "assay")


@dataclass(frozen=True)
class Basis:
    """Keys are items' ids, as text. `options` are the settings given beside the method, or None if not recorded.

    `contents` covers what was used and what was made, `edits` the runs that had a manual integration, and `labels`
    the runs whose group, subject or batch was used.
    """

    contents: Mapping[str, str]
    edits: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    options: Mapping[str, Any] | None = None


def fingerprint(item: Item) -> str:
    """Changes with the item's content, but not with its name or details."""
    return (item.files.get("") or hashlib.sha256(json.dumps(sorted(item.files.items())).encode()).hexdigest())[:16]


def contents_of(items: Iterable[Item]) -> dict[str, str]:
    return {str(item.id): fingerprint(item) for item in items}


def basis_of(store: Store, result: Item, items: Sequence[Item]) -> Basis:
    """`items` are what the result used and made, as they are now."""
    if "basis" in result.summary:
        return Basis(**result.summary["basis"])
    return Basis(contents_of(item if item.revision == 1 else store.when_added(result, item) for item in items))


def edit_states(store: Store, runs: Sequence[Item]) -> dict[int, str]:
    """For each run that has a manual integration, a text that changes with it."""
    wanted = {f"edits/{run.id}": run.id for run in runs}
    edited = store.results_with('"manual": true') if runs else []
    return {wanted[name]: sha256[:16] for each in edited for name, sha256 in each.files.items() if name in wanted}
