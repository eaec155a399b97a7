"""Keeps a project in a shared folder to one computer at a time.

SQLite's write-ahead log is indexed in memory that only one computer's processes share, so a second computer that writes
can corrupt the database. A folder that a service such as OneDrive copies between computers is no safer.
"""

import os
import platform
import re
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from peakwise.errors import InputError
from peakwise.formats.atomic import write_bytes

CLAIM_NAME = "peakwise.computer"
_NETWORK_SYSTEMS = re.compile(r"nfs4?|cifs|smb(3|fs)|afpfs|afs|9p|ceph|lustre|gpfs|vboxsf|webdav|fuse\.(sshfs|rclone)")
_SYNCHRONISED = re.compile(
    r"OneDrive( ?-.+)?|Dropbox( \(.+\))?|Google Drive|My Drive|iCloud ?Drive|CloudStorage|Nextcloud"
)
_DRIVE_REMOTE = 4  # from GetDriveTypeW


def claim(database: Path) -> None:
    """Before writing: refuse if another computer has the database open, and warn if one could."""
    folder, here = database.parent, platform.node()
    mark, place = folder / CLAIM_NAME, shared_place(folder)
    holder = mark.read_text(encoding="utf-8", errors="replace").strip() if mark.is_file() else None
    # The log is there for as long as any program has the database open, and after a crash.
    if holder not in (None, here) and Path(f"{database}-wal").exists():
        raise InputError(
            f"this project is open on the computer {holder}, and a second computer could damage it. Close it there; "
            f"if Peakwise is not running there, delete the file {CLAIM_NAME} in the project's folder",
            folder,
        )
    if holder != here and (place or holder):
        with suppress(InputError):  # Windows does not tell beforehand that a share is read-only
            write_bytes(mark, here.encode(), ours=True)
    if place:
        warnings.warn(
            f"{folder} is {place}, where a lost connection or a second computer can damage a project. "
            "Keep it on a local disk, or share it through PostgreSQL.",
            stacklevel=2,
        )


def shared_place(folder: Path) -> str:
    """In words, why other computers may reach this folder; empty if nothing shows that they do."""
    folder = folder.resolve()
    if _is_on_network(folder):
        return "on a network drive"
    return "in a synchronised folder" if any(map(_SYNCHRONISED.fullmatch, folder.parts)) else ""


def _is_on_network(folder: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        return ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE
    mounts = _mounts()
    system = next((mounts[each] for each in map(os.fspath, (folder, *folder.parents)) if each in mounts), "")
    return bool(_NETWORK_SYSTEMS.fullmatch(system))


def _mounts() -> dict[str, str]:
    """Each mount point's kind of file system."""
    with suppress(OSError):
        if sys.platform == "darwin":
            listed = subprocess.run(["/sbin/mount"], capture_output=True, text=True, errors="replace", check=False)
            return dict(re.findall(r" on (/.*) \((\w+)", listed.stdout))
        rows = (line.split() for line in Path("/proc/self/mounts").read_text(errors="replace").splitlines())
        return {row[1].replace("\\040", " "): row[2] for row in rows}
    return {}
