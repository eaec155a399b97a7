"""Tells a vendor's folder that is one run from a folder of runs.

It goes by names alone, so that a folder on disk, one in a zip archive and one dropped on a browser are judged alike.
"""

import fnmatch
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import PurePosixPath

_SUFFIXES = (".d", ".raw")
RESULT_SUFFIXES = (".rslt", ".sirslt")  # OpenLab's, with a .dx file for each injection
# Waters, MassHunter and Bruker folders have a member that nothing else has.
_VENDORS_OWN = re.compile(r"_func\d+\.dat|_functns\.inf|acqdata|analysis\.(baf|tdf|tsf|yep)|acqus")
_SIGNAL = re.compile(r".*\.(ch|uv|ms)")
# ChemStation calls a signal after its module. A file that a person has renamed is a run of its own.
_DETECTORS = "dad|mwd|vwd|fld|rid|elsd?|adc|cad|fid|tcd|u?ecd|npd|fpd|scd|ncd|aib|msd"
_MODULE = re.compile(rf"(({_DETECTORS})\d[a-z]?|data(sim)?)\..*")
_CHEMSTATION_LOG = re.compile(r"run\.log|acqres\.reg|sample\.mac|acq\.macaml|runstart\.m|pre_post\.ini")
_EXPORT = re.compile(r"(?!report\d*\.|results\.).*\.(arw|cdf|csv|dx|mgf|msp|mzml|mzxml|xlsx)")
_CLUTTER = (".*", "~$*", "thumbs.db", "desktop.ini", "__macosx")


def is_clutter(name: str) -> bool:
    """Whether the system or an office program made this file or folder, and hides it."""
    return any(fnmatch.fnmatchcase(name.casefold(), pattern) for pattern in _CLUTTER)


def is_one_run(name: str, members: Collection[str]) -> bool:
    """Whether a folder of this name, with these files and folders directly in it, is one run."""
    held = [each.casefold().removesuffix(".gz") for each in members if not is_clutter(each)]
    signals = list(filter(_SIGNAL.fullmatch, held))
    holds_runs = any(each.endswith(_SUFFIXES) for each in held)
    if any(map(_VENDORS_OWN.fullmatch, held)):
        return True
    if name.casefold().endswith(RESULT_SUFFIXES):
        return sum(each.endswith(".dx") for each in held) == 1
    if name.casefold().endswith(_SUFFIXES):
        return bool(signals) or not holds_runs
    if not signals or holds_runs:
        return False
    return any(map(_CHEMSTATION_LOG.fullmatch, held)) or (
        all(map(_MODULE.fullmatch, signals)) and not any(map(_EXPORT.fullmatch, held))
    )


def grouped(paths: Iterable[str], name: str | None = None) -> dict[str, list[str]]:
    """A listing of files, joined by "/", as its separate files and run folders, each with the files that it has.

    Given its `name`, the listed folder may itself be one run, which is called "".
    """
    return dict(_groups("", name, [PurePosixPath(path).parts for path in paths]))


def _groups(folder: str, name: str | None, files: list[tuple[str, ...]]) -> Iterator[tuple[str, list[str]]]:
    members: dict[str, list[tuple[str, ...]]] = {}
    for parts in filter(None, files):
        members.setdefault(parts[0], []).append(parts[1:])
    if name is not None and is_one_run(name, members):
        yield folder.rstrip("/"), [folder + "/".join(parts) for parts in files if parts]
        return
    for member, inside in sorted(members.items()):
        if is_clutter(member):
            continue
        if any(inside):
            yield from _groups(f"{folder}{member}/", member, inside)
        else:
            yield folder + member, [folder + member]
