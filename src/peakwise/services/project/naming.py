"""Which of a project's items a name in a sheet means.

A name is bound to the item that had that path when the sheet was last written, or to the first that had it since.
The history tells which that is, so a rename or a namesake cannot repoint a sheet, however old the project.
"""

import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass

from peakwise.errors import InputError
from peakwise.formats.tabular.paths import agreement, is_foreign, name_parts, stems
from peakwise.model.wording import quoted
from peakwise.services.project.batches import rival_of
from peakwise.store.item import Item
from peakwise.store.store import Store

_DIGITS = re.compile(r"\d+")
_NUMBERED = re.compile(r" \(\d+\)(?=(\.\w+)*$)")


class UnknownRunError(InputError):
    """No run, or more than one, has the name; nothing shows that the sheet ever meant one of them."""


@dataclass(frozen=True)
class _Written:
    """A sheet as it was last written, and the number of that change."""

    sheet: Item | None
    number: int
    by_hand: bool = False


class RunNames:
    """The project's history is read once, so this lasts for one job."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._now: dict[int, Item] = {}
        self._written: dict[int, _Written] = {}
        self._holders: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by path: (change's number, item's id)
        self._claims: dict[tuple[str, int], str] = {}
        for change in store.history():
            item, before = change.item, self._now.get(change.item.id)
            if before is None or (before.path, before.removed) != (item.path, item.removed):
                self._holders[item.path.casefold()] += [] if item.removed else [(change.number, item.id)]
            if (
                before is None
                or change.action == "edited"
                or (before.files, before.summary) != (item.files, item.summary)
            ):
                self._written[item.id] = _Written(item, change.number, change.action == "edited")
            self._now[item.id] = item
        self._at = {item.path.casefold(): item for item in self._now.values() if not item.removed}
        self._by_name: dict[str, list[Item]] = defaultdict(list)
        for item in self._now.values():
            for name in stems(name_parts(item.name)[-1]) if item.kind == "run" else ():
                self._by_name[name].append(item)

    def item(self, name: str, sheet_path: str) -> Item:
        """The item that `name` means in the sheet at `sheet_path`; an error if that is not certain."""
        name, sheet = name.replace("\\", "/"), self._at.get(sheet_path.casefold())
        written = self._written[sheet.id] if sheet else _Written(None, 0)
        then = written.sheet.folder if written.sheet else ""
        beside = self._at.get(_joined(sheet.folder if sheet else "", name))
        for path in (_joined(then, name), _joined("", name)):
            meant = self._holder(path, written.number)
            if meant and (path == _joined(then, name) or self._in_reach(meant, name, written)):
                return self._checked(name, meant, [self._at.get(path), beside], written)
        return beside or self._by_ending(name, sheet_path, written)

    def _holder(self, path: str, number: int) -> Item | None:
        """The last item to take the path before that change, or else the first to take it afterwards."""
        holders = self._holders.get(path, [])
        earlier = [item_id for taken, item_id in holders if taken <= number]
        later = [item_id for taken, item_id in holders if taken > number]
        return self._now[earlier[-1] if earlier else later[0]] if holders else None

    def _checked(self, name: str, meant: Item, rivals: list[Item | None], written: _Written) -> Item:
        rival = next((each for each in rivals if each and each.id != meant.id), None)
        again = "; to use the run that now has the name, open the sheet and save it" if rival else ""
        if meant.removed:
            raise InputError(
                f'the run "{meant.path}" was removed; restore it from the history, or delete its row{again}'
            )
        if rival:
            raise InputError(
                f'"{name}" meant the run that is now "{meant.path}" when the sheet was written, '
                f'and "{rival.path}" is another; write the path of the one that is meant{again}'
            )
        if written.sheet and not written.by_hand and meant.kind == "run":
            self._refuse_another_days(name, meant, written.sheet)
        # Release 1.0.0 numbered a second day's sheet and runs one by one, which leaves no way to pair them.
        if written.sheet and not written.by_hand and _NUMBERED.search(written.sheet.name):
            twins = [each.path for each in self._at.values() if _NUMBERED.sub("", each.path) == meant.path != each.path]
            if twins:
                raise InputError(
                    f'"{name}" could be any of {quoted([meant.path, *twins])}; edit the sheet to say which'
                )
        return meant

    def _refuse_another_days(self, name: str, run: Item, sheet: Item) -> None:
        """A sheet that was added without runs has "beside": the hashes of some that lay beside its original."""
        beside = sheet.summary.get("beside")
        if beside and beside.get(name, run.files) != run.files:
            raise InputError(
                f'"{run.path}" is not the "{name}" that lay beside the sheet; add the sheet together with its runs'
            )
        if rival := rival_of(self._store, sheet, run):
            raise InputError(
                f'"{name}" could be "{run.path}" or "{rival.path}", which came after the sheet was added again; '
                "for the later runs add the sheet once more, or for the earlier ones open it and save it"
            )
        if beside == {} and "/" not in name and not _is_under(run, sheet.folder) and "batch" not in sheet.summary:
            has_own = _joined(run.folder, sheet.name) in self._at
            if has_own or _DIGITS.sub("", run.folder) == _DIGITS.sub("", sheet.folder):
                raise InputError(
                    f'the run "{name}" is not in "{sheet.folder}"; add it first, '
                    f'or write "{_path_from(sheet.folder, run)}" if that one is meant'
                )

    def _in_reach(self, run: Item, name: str, written: _Written) -> bool:
        """A sheet that came with its runs does not take one of another day or folder by a name that might be theirs."""
        sheet = written.sheet
        if sheet is None:
            return True
        batch, parts = sheet.summary.get("batch"), name_parts(name)
        if _is_under(run, sheet.folder) and run.summary.get("batch") == batch:
            return True
        if batch:
            begun = min(each.id for each in self._now.values() if each.summary.get("batch") == batch)
            is_new = run.id > begun and "batch" not in run.summary
            return _is_under(run, batch) or is_new or (written.by_hand and _joined("", name) == run.path.casefold())
        if written.by_hand or _closeness(parts, False, run) > 1:
            return True
        return not any(each.kind == "run" and each.folder == sheet.folder for each in self._now.values())

    def _by_ending(self, name: str, sheet_path: str, written: _Written) -> Item:
        """For a name that was never a path here: the one run whose path, or that of its original, ends with it."""
        parts = name_parts(name)
        same = self._by_name.get(parts[-1], []) if parts else []
        scores = {
            run.id: _closeness(parts, is_foreign(name), run) for run in same if self._in_reach(run, name, written)
        }
        best = [run for run in same if 0 < scores.get(run.id, 0) == max(scores.values(), default=0)]
        folder = written.sheet.folder if written.sheet else ""
        best = [run for run in best if run.folder == folder] or best
        if len(best) > 1:
            paths = quoted(run.path + " (removed)" * run.removed for run in best)
            raise UnknownRunError(f'the run "{name}" could be any of {paths}; write the whole path')
        if not best:
            others = quoted(_path_from(folder, run) for run in same if not run.removed)
            advice = f", or write the whole path if {others} is meant" if others else ""
            raise UnknownRunError(f'the run "{name}" is not in the project; add it first{advice}')
        first = self._claims.setdefault((sheet_path, best[0].id), name)
        if name_parts(first)[:-1] != parts[:-1]:
            raise InputError(f'"{first}" and "{name}" could both be the run "{best[0].path}"; write its whole path')
        return self._checked(name, best[0], [], written)


def _closeness(written: tuple[str, ...], foreign: bool, run: Item) -> int:
    paths = [name_parts(path) for path in (run.path, run.summary.get("origin", "")) if path]
    counts = [agreement(written, path) for path in paths]
    # Where the original's folders are known, they say whether a run added without them is the one named.
    known = paths[-1] if len(paths[0]) == 1 else paths[0]
    return max(counts) if foreign or max(counts) >= min(len(written), len(known)) else 0


def _path_from(folder: str, run: Item) -> str:
    """How a sheet in `folder` names the run beyond doubt. A bare name would mean one beside the sheet."""
    return run.path if run.folder else posixpath.relpath(f"/{run.path}", f"/{folder}")


def _joined(folder: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(folder, name)).casefold()


def _is_under(item: Item, folder: str) -> bool:
    return not folder or item.path.casefold().startswith(f"{folder.casefold()}/")
