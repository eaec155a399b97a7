"""Opens a project's database, brings its tables up to date and hands out transactions."""

import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from peakwise.errors import InputError, import_extra
from peakwise.formats.source import PathLike
from peakwise.store import schema
from peakwise.store.sharing import claim

FILE_NAME = "peakwise.db"
BUSY_SECONDS = 60
_WRITE_LOCK = 0x7065616B  # any number that every client agrees on


class Database:
    """`name` is the folder, or the URL without its password."""

    def __init__(self, location: PathLike, create: bool) -> None:
        text = os.fspath(location)
        self.folder = None if re.match(r"[A-Za-z][\w+]+://", text) else Path(text)
        self.engine = _server_engine(text) if self.folder is None else _sqlite_engine(self.folder, create)
        if self.folder and os.access(self.folder, os.W_OK):
            claim(self.folder / FILE_NAME)  # before any connection, since closing one can write
        self.read_only = self.folder is not None and _is_read_only(self.folder / FILE_NAME)
        if self.folder and self.read_only:
            self.engine = _read_only_engine(self.folder / FILE_NAME)
        self.name = text if self.folder else self.engine.url.set(drivername="postgresql", query={}).render_as_string()
        try:
            self._upgrade(create)
        except BaseException:
            self.engine.dispose()
            raise

    @property
    def is_sqlite(self) -> bool:
        return self.folder is not None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A connection that sees the project as it was at one moment."""
        with self._explained(), self.engine.connect() as connection:
            begin = "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction with no other writer beside it, durable once the block ends."""
        if self.read_only:
            raise InputError("this project is read-only; copy its folder to where you can write", self.name)
        with self._explained(), self.engine.begin() as connection:
            begin = "BEGIN IMMEDIATE" if self.is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sa.exc.DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise InputError(f"the project's database cannot be used: {cause}", self.name) from error

    def _upgrade(self, create: bool) -> None:
        with self.reading() as connection:
            revision = _revision(connection)
        if revision == schema.REVISION:
            return
        if revision is None and not create:
            raise InputError("there is no Peakwise project here", self.name)
        if revision is not None and not (revision.isdigit() and int(revision) < int(schema.REVISION)):
            raise InputError(f"this project has format version {revision}, from a newer Peakwise; upgrade", self.name)
        from alembic import command, config

        settings = config.Config()
        settings.set_main_option("script_location", "peakwise.store:migrations")
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def _sqlite_engine(folder: Path, create: bool) -> sa.Engine:
    if not create and not (folder / FILE_NAME).is_file():
        raise InputError("there is no Peakwise project here", folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"a project folder cannot be made here: {error.strerror}", folder) from error
    url = sa.URL.create("sqlite", database=str((folder / FILE_NAME).resolve()))
    engine = sa.create_engine(url, connect_args={"timeout": BUSY_SECONDS, "isolation_level": None}, max_overflow=-1)
    sa.event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _is_read_only(file: Path) -> bool:
    """SQLite is asked, since Windows' access lists do not show in a file's mode."""
    if not file.is_file():
        return False
    if not (os.access(file, os.W_OK) and os.access(file.parent, os.W_OK)):
        return True
    try:
        with closing(sqlite3.connect(file, timeout=0)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
    return False


def _read_only_engine(file: Path) -> sa.Engine:
    """Even to read, SQLite makes a log and its index beside the database, unless told that nothing can change it."""
    log, index = Path(f"{file}-wal"), Path(f"{file}-shm")
    scratch: list[tempfile.TemporaryDirectory[str]] = []  # lives as long as the engine

    def connect() -> sqlite3.Connection:
        if not log.exists() or not (index.exists() or log.stat().st_size):
            return _opened(file, "immutable=1")
        if index.exists():
            return _opened(file, "mode=ro")
        if not scratch:  # copied while in use: the newest changes are in a log that cannot be indexed here
            copy = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            for each in (file, log):
                shutil.copyfile(each, Path(copy.name, each.name))
            scratch.append(copy)
        return _opened(Path(scratch[0].name, file.name), "mode=ro")

    # No connection is kept, so each sees what someone who may write has done since.
    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.NullPool)


def _opened(file: Path, how: str) -> sqlite3.Connection:
    # SQLite takes no host in a URI, so a network share's name goes into the path.
    uri = re.sub("^file://(?!/)", "file:////", file.resolve().as_uri())
    return sqlite3.connect(
        f"{uri}?{how}", timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=True
    )


def _prepare_sqlite(connection: Any, _: Any) -> None:
    # With a write-ahead log readers never wait for a writer; FULL makes each commit survive a power cut.
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _server_engine(text: str) -> sa.Engine:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError("a project is a folder, or a URL such as postgresql://user@host/database")
    import_extra("psycopg", "postgres", "A PostgreSQL project")
    arguments = {"connect_timeout": 15, "client_encoding": "utf8"}
    return sa.create_engine(url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, connect_args=arguments)
