"""The project database's tables. A change here needs a migration in `migrations/versions`."""

import sqlalchemy as sa

REVISION = "1"
metadata = sa.MetaData()

# A file's bytes lie in chunks, each under its own hash, so that a large import needs no long transaction.
chunks = sa.Table(
    "chunks",
    metadata,
    sa.Column("sha256", sa.String(64), primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

blobs = sa.Table(
    "blobs",
    metadata,
    sa.Column("sha256", sa.String(64), primary_key=True),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("chunks", sa.Text, nullable=False),
)

# `state` is the item as JSON; the other columns repeat parts of it, to search and sort by.
items = sa.Table(
    "items",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("path", sa.Text, nullable=False),
    sa.Column("words", sa.Text, nullable=False),
    sa.Column("removed", sa.Boolean, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Index("items_by_path", "path"),
    sa.Index("items_by_kind", "kind", "path"),
)

# Triggers refuse updates and deletions, and each row's hash covers the row before it.
history = sa.Table(
    "history",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("sha256", sa.String(64), nullable=False),
    sa.Index("history_by_item", "item_id"),
)
