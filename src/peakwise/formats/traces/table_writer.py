"""Chromatograms as CSV or TSV that read back the same."""

from collections.abc import Sequence
from itertools import zip_longest

from peakwise.formats.export import write_run_csv
from peakwise.formats.source import PathLike
from peakwise.model import Channel, Chromatogram


def write_trace_csv(path: PathLike, traces: Chromatogram | Sequence[Chromatogram]) -> None:
    """`time_min`, then a column per channel. Further chromatograms follow to the right, each with its own times."""
    header: list[str] = []
    columns: list[list[float]] = []
    for trace in [traces] if isinstance(traces, Chromatogram) else traces:
        header += ["time_min", *map(_heading, trace.channels)]
        columns += [trace.time_min.tolist(), *trace.signal.T.tolist()]
    write_run_csv(path, header, zip_longest(*columns, fillvalue=""))


def _heading(channel: Channel) -> str:
    return f"{channel.name} ({channel.unit})" if channel.unit else channel.name
