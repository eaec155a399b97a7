"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from peakwise.errors import InputError

MAX_WAIT_S = 120


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file beside `path`, and move it into place if the block ends without an error."""
    target = Path(path)
    temporary = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("x+b") as file:
            yield file
            if not file.closed:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    with atomic_write(path) as file:
        file.write(data)


@contextmanager
def sole_editor(path: str | os.PathLike[str]) -> Iterator[None]:
    """Take turns with other threads, processes and computers that read the file, change it and write it back."""
    from filelock import FileLock, Timeout

    target = Path(path).resolve()
    # Beside the file, where every user of a shared drive sees it and may take it.
    lock = FileLock(target.with_name(f".{target.name}.lock"), timeout=MAX_WAIT_S, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another program has been changing it for {MAX_WAIT_S} s; try again", path) from None
    except OSError as error:
        raise unwritable(path, error) from error
    try:
        yield
    finally:
        lock.release()


def unwritable(path: str | os.PathLike[str], error: OSError) -> InputError:
    hint = " (is it read-only, or open in another program?)" if isinstance(error, PermissionError) else ""
    return InputError(f"it cannot be written: {error.strerror or error}{hint}", path)
