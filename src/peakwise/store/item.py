"""What a project holds, and the rules for names."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from peakwise.errors import InputError

Kind = Literal["run", "sheet", "fasta", "method", "library", "calibration", "model", "result", "file"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MAX_NAME_BYTES = 240
MAX_PATH_CHARACTERS = 600
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    """One thing in a project, at one revision.

    `path` is its folders and name, joined by "/". `details` are the user's own facts, such as sample and group;
    `summary` is what Peakwise noted about it. `files` maps each original's name inside the item ("" for a single
    file) to its SHA-256.
    """

    id: int
    kind: Kind
    path: str
    revision: int
    modified: str
    size_bytes: int
    files: Mapping[str, str]
    details: Mapping[str, str]
    summary: Mapping[str, Any]
    removed: bool = False

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def folder(self) -> str:
        return self.path.rpartition("/")[0]


@dataclass(frozen=True)
class Change:
    """An entry of the history: who did what, and the item as that left it."""

    number: int
    author: str
    action: str
    item: Item


def state_of(item: Item) -> str:
    return json.dumps(asdict(item), sort_keys=True, allow_nan=False)


def item_from(state: str) -> Item:
    return Item(**json.loads(state))


def clean_path(path: str) -> str:
    """A relative path that stays inside any folder it is joined to, on Windows too."""
    parts = [part for part in re.split(r"[/\\]", path) if part not in ("", ".")]
    if not parts or path[0] in "/\\" or ".." in parts:
        raise InputError(f"{path!r} cannot be a name in a project: it must be relative and stay inside the project")
    for part in parts:
        if _FORBIDDEN.search(part) or _DEVICE.fullmatch(part) or part[-1] in " .":
            raise InputError(f"{path!r} cannot be a name in a project, because Windows does not allow it")
        if len(part.encode()) > MAX_NAME_BYTES or len(path) > MAX_PATH_CHARACTERS:
            raise InputError(f"{path[:60]!r}... is too long for a name in a project")
    return "/".join(parts)


def usable_name(name: str) -> str:
    """A name from outside, with what `clean_path` would refuse replaced."""
    name = re.sub(r"[/\\]", "_", _FORBIDDEN.sub("_", name)).rstrip(" .") or "_"
    return "_" + name if _DEVICE.fullmatch(name) else name
