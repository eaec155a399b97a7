"""`peakwise demo`."""

from pathlib import Path

import click

from peakwise.errors import InputError
from peakwise.formats.atomic import write_bytes
from peakwise.jobs.demo import AREAS, prepare_demo
from peakwise.report.html import index_html
from peakwise.report.terminal import printable

INDEX = "index.html"
_MARK = "commands.txt"


@click.command("demo")
@click.argument("folder", default="peakwise-demo", type=click.Path(path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(AREAS), help="Run just this part; may be repeated.")
def command(folder: Path, only: tuple[str, ...]) -> None:
    """Write simulated inputs to FOLDER, run every job on them, and print the commands so that you can repeat them."""
    if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).exists():
        raise InputError("this folder holds other files; name a new or empty one", folder)
    write_bytes(folder / _MARK, b"", ours=True)
    click.echo(f"The commands below run in the folder {folder}")
    click.echo(f"{folder / INDEX} lists each report as soon as it is made.")
    entries = []
    for step in prepare_demo(folder, only or AREAS):
        click.echo(f"\n{step.title}\n  {step.command()}")
        for line in step.run(folder).summary[:1]:
            click.echo(f"  {printable(line)}")
        entries.append({"title": step.title, "command": step.command(), "report": step.report})
        write_bytes(folder / INDEX, index_html(entries).encode(), ours=True)
    write_bytes(folder / _MARK, "".join(f"{entry['command']}\n" for entry in entries).encode(), ours=True)
    click.echo(f"\nOpen {folder / INDEX} to see the reports, or run: peakwise serve")
