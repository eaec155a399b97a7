"""`peakwise shortcut`."""

import re
import shlex
import sys
from pathlib import Path

import click

from peakwise.cli.serve import DEFAULT_PROJECT
from peakwise.errors import InputError
from peakwise.formats.atomic import write_bytes

_MARK = "Opens the Peakwise workbench"


@click.command("shortcut")
@click.argument("project", required=False)
@click.option("--folder", type=click.Path(path_type=Path), metavar="FOLDER", help="Put it here, not on the desktop.")
def command(project: str | None, folder: Path | None) -> None:
    """Put a shortcut on the desktop that opens the workbench on PROJECT.

    By default that is the folder peakwise-project in your home folder.
    """
    from platformdirs import user_desktop_path

    # Not in Documents, which is often synchronised between computers.
    location = project or str(Path.home() / DEFAULT_PROJECT)
    if "://" not in location:
        location = str(Path(location).resolve())
    suffix, text = launcher(sys.platform, [sys.executable, "-m", "peakwise", "serve", location])
    name = "Peakwise " + re.split(r"[/\\]", location.partition("?")[0])[-1] if project else "Peakwise"
    file = (folder or user_desktop_path()) / f"{name}{suffix}"
    if file.exists() and _MARK.encode() not in file.read_bytes():
        raise InputError("another file has this name; move it, or give --folder", file)
    write_bytes(file, text.encode(), ours=True)
    file.chmod(0o755)
    click.echo(f"Wrote {file}\nDouble-click it to open the workbench. Closing its window closes the workbench.")


def launcher(platform: str, words: list[str]) -> tuple[str, str]:
    """The suffix and text of a file that runs `words` in a window of its own."""
    if platform == "win32":
        line = " ".join(f'"{word}"'.replace("%", "%%") for word in words)
        # Code page 65001 makes the rest of the file UTF-8. The pause leaves an error on the screen.
        lines = ["@echo off", f"rem {_MARK}", "chcp 65001 >nul", "title Peakwise", line, "if errorlevel 1 pause", ""]
        return ".cmd", "\r\n".join(lines)
    if platform == "darwin":
        return ".command", f"#!/bin/sh\n# {_MARK}\nexec {shlex.join(words)}\n"
    # A desktop entry's arguments are escaped twice: as a quoted argument, then as a string.
    quoted = (re.sub(r'["`$\\]', r"\\\g<0>", word).replace("\\", "\\\\").replace("%", "%%") for word in words)
    line = " ".join(f'"{word}"' for word in quoted)
    return (
        ".desktop",
        f"[Desktop Entry]\nType=Application\nName=Peakwise\nComment={_MARK}\nExec={line}\nTerminal=true\n",
    )
