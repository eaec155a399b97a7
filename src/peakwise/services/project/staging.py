"""Lays a project's items out as files in a temporary folder, for the readers, which take paths."""

import json
import os
import posixpath
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.findings import findings_bytes, parse_findings
from peakwise.formats.tabular.paths import resolving_paths
from peakwise.model.findings import Findings
from peakwise.store.item import Item, clean_path
from peakwise.store.store import Store


class Stage:
    """Each item lies at its project path under `root`, written when first asked for."""

    def __init__(self, store: Store, root: Path) -> None:
        self.store, self.root = store, root
        self.items: dict[int, Item] = {}

    def place(self, path: str) -> Path:
        return self.root / clean_path(path)

    def file(self, item: Item) -> Path:
        if item.id not in self.items:
            self.store.write_out(item, self.place(item.path))
            self.items[item.id] = item
        return self.place(item.path)

    def named_in_sheet(self, written: str, sheet: Path) -> Path:
        """The item that a sheet means: at that path from the sheet or from the top, or the only one of that name."""
        written, sheet_folder = written.replace("\\", "/"), sheet.parent
        folder = sheet_folder.relative_to(self.root).as_posix() if sheet_folder.is_relative_to(self.root) else ""
        for path in (posixpath.normpath(posixpath.join(folder, written)), written):
            if item := self.store.find(path):
                return self.file(item)
        name = posixpath.basename(written.rstrip("/")).casefold()
        same = [item for item in self.store.items("run", name) if item.name.casefold() == name]
        if len(same) == 1:
            return self.file(same[0])
        several = f"could be {' or '.join(item.path for item in same[:3])}; write the whole path"
        raise InputError(f'the run "{written}" ' + (several if same else "is not in the project; add it first"))

    def known_to_sheet(self, written: str, sheet: Path) -> Path | None:
        return None

    def unstaged(self, findings: Findings) -> Findings:
        """The findings with project paths in place of temporary ones."""
        prefix = json.dumps(f"{self.root}{os.sep}", ensure_ascii=False)[1:-1].encode(errors="backslashreplace")
        # On Windows the rest of each path has backslashes, which JSON doubles.
        inside = re.compile(re.escape(prefix) + rb'([^"]*)')
        plain = inside.sub(lambda path: path[1].replace(prefix, b"").replace(b"\\\\", b"/"), findings_bytes(findings))
        return parse_findings(plain)


def without_root(text: str, root: Path) -> str:
    """A message with the temporary folder taken off the paths in it."""
    return text.replace(f"{root}{os.sep}", "")


@contextmanager
def staged(store: Store) -> Iterator[Stage]:
    """A stage that is cleared afterwards. Meanwhile a sheet can name only the project's own items."""
    with tempfile.TemporaryDirectory(prefix="peakwise-", ignore_cleanup_errors=True) as name:
        stage = Stage(store, Path(name).resolve())
        try:
            with resolving_paths(stage.named_in_sheet, stage.known_to_sheet):
                yield stage
        except InputError as error:
            cause, file = (without_root(text, stage.root) for text in (error.cause, error.file or ""))
            raise type(error)(cause, file or None, error.place) from None
