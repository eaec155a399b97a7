"""Checks that a project is whole: its database, its history, its items and every stored byte."""

from collections.abc import Iterator

import sqlalchemy as sa

from peakwise import progress
from peakwise.errors import InputError
from peakwise.store.blobs import blob_chunks
from peakwise.store.item import Item, item_from
from peakwise.store.schema import history, items
from peakwise.store.store import Store, chained, index_row


def find_problems(store: Store) -> list[str]:
    """A sentence for each fault; none if the project is sound."""
    with store.database.reading() as connection:
        problems = list(_database_problems(connection)) if store.database.is_sqlite else []
        entries = connection.execute(sa.select(history).order_by(history.c.number)).all()
        current = {row.id: row._asdict() for row in connection.execute(sa.select(items))}
    states, previous = [], ""
    for entry in entries:
        if entry.sha256 == chained(previous, entry.number, entry.author, entry.action, entry.state):
            states.append(item_from(entry.state))
        else:
            problems.append(f"History entry {entry.number} was altered, or the one before it was deleted.")
        previous = entry.sha256
    recorded = {item.id: index_row(item) for item in states}
    differing = [
        number for number in sorted(recorded.keys() | current.keys()) if recorded.get(number) != current.get(number)
    ]
    problems += [f"Item {number} is not as the history left it." for number in differing]
    return problems + list(_content_problems(store, states))


def _database_problems(connection: sa.Connection) -> Iterator[str]:
    for line in connection.exec_driver_sql("PRAGMA integrity_check").scalars().all():
        if line != "ok":
            yield f"The database file is damaged: {line}"


def _content_problems(store: Store, states: list[Item]) -> Iterator[str]:
    owners = {sha256: item for item in states for sha256 in item.files.values()}
    for done, (sha256, item) in enumerate(owners.items()):
        progress.advance(done, len(owners), item.path)
        try:
            for _ in blob_chunks(store.database, sha256):
                pass
        except InputError:
            yield f"The content of {item.path} (revision {item.revision}) is missing or damaged."
