"""Writes a whole project out as ordinary files."""

from pathlib import Path

from peakwise import progress
from peakwise.errors import InputError
from peakwise.formats.export import write_findings
from peakwise.model.edited_run import edits_file
from peakwise.model.findings import Findings
from peakwise.report.views.project import history_table, items_table
from peakwise.services.project.freshness import out_of_date, with_warning
from peakwise.services.project.run_edits import ProjectEdits
from peakwise.services.project.running import load_result
from peakwise.store.item import Item, clean_path
from peakwise.store.store import Store


def export_project(store: Store, folder: Path, kind: str | None = None, search: str = "") -> list[Item]:
    """Originals byte for byte and results as JSON and CSV under `items`, beside `items.csv` and `history.csv`."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("it already holds something; export to a new or empty folder", folder)
    items = store.items(kind, search)
    stale, edits = out_of_date(store, items), ProjectEdits(store)
    for done, item in enumerate(items):
        progress.advance(done, len(items), item.path)
        target = folder / "items" / clean_path(item.path)
        if item.kind == "result":
            result = with_warning(load_result(store, item), stale.get(item.id, ()))
            write_findings(f"{target}.json", result)
            write_findings(f"{target}.csv", result)
        else:
            store.write_out(item, target)
            if item.kind == "run" and (record := edits.of(item).to_bytes()):
                edits_file(target).write_bytes(record)  # where the command line looks for them
    exported = {item.id for item in items}
    changes = [change for change in store.history() if change.item.id in exported or not (kind or search)]
    for table in (items_table(items, stale), history_table(changes)):
        write_findings(folder / f"{table.name}.csv", Findings(table.title, [table]))
    return items
