"""Vendors' run folders in zip archives, as they are mailed and as the workbench gives them out."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from peakwise.errors import InputError
from peakwise.formats import limits
from peakwise.formats.archive import ZIP_MARK, Archive, names_in
from peakwise.formats.run_folders import grouped
from peakwise.formats.source import Alias, Source
from peakwise.model.wording import quoted


def zipped_runs(source: Source) -> dict[str, list[str]]:
    """The run folders in an archive, each with its files; none for any other file. Nothing is unpacked."""
    if not source.head.startswith(ZIP_MARK):
        return {}
    files = [name.replace("\\", "/") for name in names_in(source.path) if not name.endswith(("/", "\\"))]
    return {folder: inside for folder, inside in grouped(files, "").items() if inside != [folder]}


@contextmanager
def unzipped(source: Source) -> Iterator[Source]:
    """The run folder in an archive, unpacked for a while under the archive's name. Any other source is itself."""
    if not (runs := zipped_runs(source)):
        yield source
        return
    if len(runs) > 1:
        raise InputError(f"this archive holds {len(runs)} runs, {quoted(runs)}; unpack it, and give the folder")
    [(folder, files)] = runs.items()
    with tempfile.TemporaryDirectory(prefix="peakwise-", ignore_cleanup_errors=True) as name:
        _unpack(Archive(source.read_bytes(limits.MAX_ARCHIVE_BYTES)), files, Path(name))
        try:
            yield Source(Alias(Path(name, folder), source.name))
        except InputError as error:
            raise InputError(error.cause, source.name, error.place) from None


def _unpack(archive: Archive, files: Iterable[str], target: Path) -> None:
    stored = {name.replace("\\", "/"): name for name in archive.names}
    for file in files:
        if PureWindowsPath(file).anchor or ".." in file.split("/") or ":" in file or file not in stored:
            raise InputError(f'the archive has a part, "{file}", that does not lie inside it')
        try:
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            (target / file).write_bytes(archive.read(stored[file]))
        except OSError as error:
            raise InputError(f'its part "{file}" cannot be unpacked: {error.strerror}') from error
