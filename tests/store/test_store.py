import hashlib
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from peakwise.errors import ConflictError, InputError, NotFoundError
from peakwise.store import blobs, schema
from peakwise.store.item import clean_path
from peakwise.store.store import Store
from peakwise.store.verify import find_problems


@pytest.fixture
def store(location):
    store = Store(location)
    yield store
    store.close()


def add(store, path, data=b"data", **details):
    return store.add("file", path, store.put(data), details)


def tamper(store, *statements):
    with store.database.writing() as connection:
        for statement in statements:
            connection.execute(sa.text(statement))


def test_migrations_give_the_declared_tables(store):
    with store.database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_originals_come_back_byte_for_byte(store, location, tmp_path, monkeypatch):
    monkeypatch.setattr(blobs, "CHUNK_BYTES", 1000)
    data = np.random.default_rng(0).bytes(4500)
    (tmp_path / "a.D" / "sub").mkdir(parents=True)
    (tmp_path / "a.D" / "sub" / "Сигнал.ch").write_bytes(data)
    (tmp_path / "a.D" / "empty").write_bytes(b"")
    item = store.add("run", "day 1/a.D", store.put(tmp_path / "a.D"))
    assert item.files["sub/Сигнал.ch"] == hashlib.sha256(data).hexdigest()
    again = Store(location, create=False)
    again.write_out(again.get(item.id), tmp_path / "out")
    again.close()
    assert (tmp_path / "out" / "sub" / "Сигнал.ch").read_bytes() == data
    assert (tmp_path / "out" / "empty").read_bytes() == b""


def test_a_taken_name_never_overwrites(store):
    first = add(store, "run.csv.gz", b"one")
    assert add(store, "RUN.csv.gz", b"one") == first
    assert add(store, "run.csv.gz", b"two").path == "run (2).csv.gz"
    with pytest.raises(InputError, match="already holds"):
        store.update(first.id, 1, "renamed", path="Run (2).csv.gz")
    assert store.read_bytes(store.get(first.id)) == b"one"


def test_search_treats_text_as_text(store):
    add(store, "a/100%.csv", group="Больные")
    add(store, "a/1000.csv", group="x'; DROP TABLE items; --")
    add(store, "ab/other.csv")
    assert [item.name for item in store.items(search="100%")] == ["100%.csv"]
    assert [item.name for item in store.items(search="больные csv")] == ["100%.csv"]
    assert [item.name for item in store.items(search="'; drop")] == ["1000.csv"]
    assert store.count(under="a") == 2


def test_of_simultaneous_edits_exactly_one_wins(store):
    item = add(store, "a")

    def edit(number):
        try:
            return store.update(item.id, item.revision, "edited", details={"by": str(number)})
        except ConflictError:
            return None

    with ThreadPoolExecutor(6) as pool:
        winners = [each for each in pool.map(edit, range(6)) if each]
    assert winners == [store.get(item.id)]
    assert find_problems(store) == []


def test_every_revision_stays_readable(store):
    item = add(store, "a", b"first")
    store.update(item.id, 1, "edited", content=store.put(b"second"), author="QA")
    store.update(item.id, 2, "removed", removed=True)
    assert store.items() == []
    assert store.read_bytes(store.get(item.id, 1)) == b"first"
    assert [change.action for change in store.history(item.id)] == ["added", "edited", "removed"]
    assert store.history()[1].author == "QA"
    with pytest.raises(NotFoundError):
        store.get(10**30)


@pytest.mark.parametrize("statement", ["DELETE FROM history", "UPDATE history SET author = 'x'"])
def test_the_history_is_append_only(store, statement):
    add(store, "a")
    with pytest.raises(InputError, match="append-only"):
        tamper(store, statement)


@pytest.mark.parametrize(
    ("statement", "found"),
    [
        ("UPDATE chunks SET data = (SELECT data FROM chunks ORDER BY sha256 LIMIT 1)", "missing or damaged"),
        ("DELETE FROM blobs", "missing or damaged"),
        ("UPDATE items SET removed = true WHERE id = 2", "Item 2"),
        ("UPDATE history SET author = 'x' WHERE number = 1", "History entry 1"),
    ],
)
def test_verify_finds_damage(store, statement, found):
    add(store, "a", b"one")
    add(store, "b", b"two")
    guard = "history_no_update" if store.database.is_sqlite else "history_append_only ON history"
    tamper(store, f"DROP TRIGGER {guard}", statement)
    assert found in find_problems(store)[0]


def test_a_newer_project_is_refused(store, location):
    tamper(store, "UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match="newer Peakwise"):
        Store(location)


def test_a_file_that_is_no_database_gets_a_message(tmp_path):
    (tmp_path / "peakwise.db").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="cannot be used"):
        Store(tmp_path)


@pytest.mark.parametrize(
    "path", ["../a", "a/../../b", "/etc/a", "\\\\host\\a", "C:\\a", "a\0", "nul.txt", "a.", "", "x" * 300]
)
def test_no_name_reaches_outside(path):
    with pytest.raises(InputError):
        clean_path(path)


@pytest.mark.parametrize("beside", [(), ("-wal",), ("-wal", "-shm")])
def test_a_read_only_project_is_read_whole_and_left_alone(tmp_path, monkeypatch, beside):
    """A copy that was made while the project was in use has its newest changes in the log."""
    live, copy = Store(tmp_path / "live"), tmp_path / "disc #1"
    add(live, "a.txt")
    if not beside:
        live.close()
    copy.mkdir()
    for suffix in ("", *beside):
        shutil.copy(tmp_path / "live" / f"peakwise.db{suffix}", copy)
    live.close()
    monkeypatch.setattr(os, "access", lambda *_: False)  # an administrator may write anywhere
    store = Store(copy, create=False)
    assert [store.read_bytes(item) for item in store.items()] == [b"data"]
    assert not find_problems(store)
    with pytest.raises(InputError, match="read-only"):
        add(store, "b.txt")
    assert len(list(copy.iterdir())) == 1 + len(beside)
