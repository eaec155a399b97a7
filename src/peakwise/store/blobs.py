"""File contents, kept byte for byte under their SHA-256."""

import hashlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import sqlalchemy as sa

from peakwise.errors import InputError
from peakwise.store.database import Database
from peakwise.store.schema import blobs, chunks

CHUNK_BYTES = 4 * 2**20


def put_blob(database: Database, file: BinaryIO) -> tuple[str, int]:
    """Store a stream and give its hash and size. Interrupted, it leaves only chunks that nothing refers to."""
    whole, size, parts = hashlib.sha256(), 0, []
    while data := file.read(CHUNK_BYTES):
        whole.update(data)
        size += len(data)
        parts.append(hashlib.sha256(data).hexdigest())
        _insert_once(database, chunks, sha256=parts[-1], data=data)
    _insert_once(database, blobs, sha256=whole.hexdigest(), size=size, chunks=" ".join(parts))
    return whole.hexdigest(), size


def blob_chunks(database: Database, sha256: str) -> Iterator[bytes]:
    """The content, piece by piece. Raises at the end if it is not what was stored."""
    whole = hashlib.sha256()
    with database.reading() as connection:
        listing = connection.scalar(sa.select(blobs.c.chunks).where(blobs.c.sha256 == sha256))
        for part in (listing or "").split():
            data = connection.scalar(sa.select(chunks.c.data).where(chunks.c.sha256 == part)) or b""
            whole.update(data)
            yield data
    if whole.hexdigest() != sha256:
        raise InputError(f"the stored content {sha256[:12]} is missing or damaged", database.name)


def _insert_once(database: Database, table: sa.Table, **row: Any) -> None:
    with database.writing() as connection:
        if connection.scalar(sa.select(table.c.sha256).where(table.c.sha256 == row["sha256"])) is None:
            connection.execute(table.insert(), row)
