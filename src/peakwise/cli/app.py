"""The `peakwise` command, which loads a subcommand only when it is called."""

import gc
import glob
import importlib
import itertools
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from peakwise._version import __version__
from peakwise.errors import InputError, PeakwiseError, SettingError
from peakwise.jobs.catalog import COMMANDS, LABORATORY

BAD_INPUT, WRONG_CALL, INTERRUPTED = 1, 2, 130
# Python's 700 has the collector walk the imported libraries many times over.
_OBJECTS_PER_COLLECTION = 200_000
_TAKE_PATTERNS = ("--pattern", "--search")

# Commands that are not jobs: each is the `command` of the module of its name in this package.
OWN_COMMANDS = {
    "demo": "Write example inputs, and a report for each job.",
    "serve": "Open the workbench in a browser.",
    "shortcut": "Put the workbench on the desktop.",
    "project": "Keep runs and results in a project.",
    "watch": "Process each file as an instrument finishes it.",
}
_SUMMARIES = {name: command.summary for name, command in COMMANDS.items()} | OWN_COMMANDS
_OWN_HEADINGS = {"Start here": ["demo", "serve", "shortcut"], LABORATORY: ["project", "watch"]}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in OWN_COMMANDS:
            return importlib.import_module(f"peakwise.cli.{cmd_name}").command
        if cmd_name in COMMANDS:
            from peakwise.cli.jobs import build_command

            return build_command(cmd_name)
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading in dict.fromkeys(["Start here", *(command.heading for command in COMMANDS.values())]):
            jobs = [name for name, command in COMMANDS.items() if command.heading == heading]
            names = _OWN_HEADINGS.get(heading, []) + jobs
            with formatter.section(heading):
                formatter.write_dl([(f"{name:<10}", _SUMMARIES[name]) for name in names])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="peakwise")
def app() -> None:
    """From a chromatography or mass-spectrometry file to an answer you can defend."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line. Exits 0 when done, 1 for bad input or a failed file, 2 for a wrong call."""
    _tolerate_narrow_consoles()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it reads every installed package in search of them
    warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
    if arguments is None:
        arguments = with_wildcards_expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    status = run(arguments)
    _drop_unwritable_output()
    if "peakwise.store" not in sys.modules:  # with no database to close, the exit need not collect garbage
        gc.freeze()
    sys.exit(status)


def with_wildcards_expanded(words: Sequence[str]) -> list[str]:
    """What a shell does elsewhere. Windows drops quotes, so a pattern that is meant for us is known by its flag."""
    expanded = []
    for before, word in itertools.pairwise(["", *words]):
        name = os.path.expandvars(os.path.expanduser(word))  # noqa: PTH111
        if before in _TAKE_PATTERNS:
            expanded.append(word)
        elif os.path.lexists(name):  # run[1].csv is not run1.csv
            expanded.append(name)
        else:
            expanded += sorted(glob.glob(name, recursive=True)) or [name]  # noqa: PTH207
    return expanded


def run(arguments: Sequence[str] | None) -> int:
    try:
        return app.main(arguments, prog_name="peakwise", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return _fail("interrupted", INTERRUPTED)
    except PeakwiseError as error:
        return _fail(str(error), WRONG_CALL if isinstance(error, SettingError) else BAD_INPUT)
    except MemoryError:
        return _fail("there is not enough memory for this input", BAD_INPUT)
    except Exception as error:
        if os.environ.get("PEAKWISE_DEBUG"):
            raise
        if isinstance(error, OSError) and error.strerror:
            return _fail(str(InputError(error.strerror, error.filename or "reading or writing failed")), BAD_INPUT)
        cause = f"{type(error).__name__}: {error}"
        return _fail(f"Peakwise failed, which is a bug ({cause}). Set PEAKWISE_DEBUG=1 to see where.", BAD_INPUT)


def _fail(message: str, status: int) -> int:
    for line in message.splitlines():
        click.echo(f"Error: {line}", err=True)
    return status


def _drop_unwritable_output() -> None:
    """Python would try again as it exits, and add its own complaint to ours."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _tolerate_narrow_consoles() -> None:
    """A Windows code page lacks most characters; an escape is better than a crash."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
