"""Builds a command from a job's declaration."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from peakwise.cli.flags import flag, given_settings, setting_flags
from peakwise.cli.showing import progress_bar, show
from peakwise.formats.export import export_suffix
from peakwise.formats.featurexml import check_featurexml, is_featurexml
from peakwise.formats.journal import journal_identity
from peakwise.formats.overwriting import RESULT, check_output
from peakwise.jobs.batch import Batch
from peakwise.jobs.catalog import COMMANDS, jobs_of
from peakwise.jobs.job import Input, Job
from peakwise.report.document import check_report_path


def build_command(name: str) -> click.Command:
    jobs = jobs_of(name)
    return _command(jobs[0]) if jobs[0].name == name else build_group(name, jobs, COMMANDS[name].summary)


def build_group(name: str, jobs: Sequence[Job], summary: str) -> click.Group:
    return click.Group(name, [_command(job) for job in jobs], help=summary)


def _command(job: Job) -> click.Command:
    parameters = [_parameter(each) for each in job.inputs] + _output_flags(job)
    if job.settings:
        parameters.append(click.Option(["--method"], metavar="FILE", help="Take settings from this TOML method file."))
        parameters += setting_flags(job.settings)
    if job.per_file:
        parameters += _batch_flags()
    arguments = [f"{each.name.upper()}: {each.help}" for each in job.inputs if each.positional]
    text = "\n\n".join([job.help, *arguments])
    return click.Command(job.name.split()[-1], params=parameters, callback=partial(_run, job), help=text)


def _parameter(each: Input) -> click.Parameter:
    if each.positional:
        return click.Argument([each.name], nargs=-1 if each.many else 1, required=each.required)
    metavar = "TEXT" if each.kind == "text" else "FILE"
    names = ["-o", "--output"] if each.name == "output" else [flag(each.name)]
    return click.Option(names, multiple=each.many, required=each.required, metavar=metavar, help=each.help)


def _output_flags(job: Job) -> list[click.Parameter]:
    output = f"Save the {job.stores} to this file." if job.stores else "Write a .csv, .tsv, .json or .xlsx file."
    writes_its_own = any(each.name == "output" for each in job.inputs)
    return [
        *([] if writes_its_own else [click.Option(["-o", "--output", "_output"], metavar="FILE", help=output)]),
        click.Option(["--table", "_table"], metavar="NAME", help="Show or write this table instead of the main one."),
        click.Option(["--report", "_report"], metavar="FILE", help="Write an .html or .pdf report."),
        click.Option(["--json", "_json"], is_flag=True, help="Print the result as JSON."),
    ]


def _batch_flags() -> list[click.Parameter]:
    return [
        click.Option(
            ["--jobs", "_jobs"], type=click.IntRange(1), default=1, metavar="N", help="Use up to N processes."
        ),
        click.Option(["--cluster", "_cluster"], metavar="ADDRESS", help="Use the Dask scheduler at this address."),
    ]


def _run(job: Job, **values: Any) -> int:
    output, report = values.get("_output"), values["_report"]
    arguments = {each.name: _argument(values[each.name]) for each in job.inputs if values[each.name] not in (None, ())}
    _check_outputs(job, output, report, arguments | {"method": values.get("method")})
    if job.settings:
        arguments |= {"method": values["method"]} | given_settings(job.settings, values)
    journal = _journal_path(output or report)
    if job.per_file:
        if journal and journal.is_file() and journal_identity(journal) is None:
            click.echo(f"Note: {journal} is empty, so every file is done afresh.", err=True)
        figures = Batch.max_figure_files if report else 0
        arguments["batch"] = Batch(
            jobs=values["_jobs"], cluster=values["_cluster"], journal=journal, max_figure_files=figures
        )
    with progress_bar():
        result = job.function(**job.stated_as_none | arguments)
    if output:
        result.save(output, values["_table"])
    if report:
        result.report(report)
    show(job, result, values["_table"], as_json=values["_json"], output=output, report=report)
    if job.per_file and journal:
        journal.unlink(missing_ok=True)
    return 1 if result.failures else 0


def _argument(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _journal_path(output: str | None) -> Path | None:
    return Path(f"{output}.journal") if output else None


def _check_outputs(job: Job, output: str | None, report: str | None, inputs: dict[str, Any]) -> None:
    """Refuse a bad output name before the work is done, not after."""
    if output and is_featurexml(output):
        check_featurexml(output, job.name, len(inputs.get("files", ())), None)
    elif output and not job.stores:
        export_suffix(output)
    if report:
        check_report_path(report)
    given = [each for value in inputs.values() if value for each in (value if isinstance(value, list) else [value])]
    if output:
        check_output(output, given, None if job.stores else RESULT)
    if report:
        check_output(report, given, RESULT)
