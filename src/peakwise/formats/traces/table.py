"""Plain tables (CSV, TSV, workbooks): a time column, then a column per channel; or a time column for each channel."""

import re
from collections.abc import Sequence

import numpy as np

from peakwise.errors import InputError
from peakwise.formats.sheet import NumberTable, peek_headings, read_numbers
from peakwise.formats.source import Source
from peakwise.formats.tabular.headings import key_of, minutes_per, split_unit
from peakwise.formats.traces.parts import channel_named, looks_like_seconds, metadata_from, trace_from
from peakwise.formats.traces.reshaping import with_channels_across
from peakwise.model import Array, Chromatogram, Run

FORMAT = "table"

_TIME = re.compile(r"(r|ret|retention|elapsed|run)?(time|zeit)|temps|tiempo|tempo|время|时间|時間|(rt|t|tr)\d*$")
_MASS = re.compile(r"(exp|obs|observed|peak|mono|monoisotopic|peptide)?(mz|mass|masses|mh|moverz|масса)$")
_COUNTER = frozenset({"index", "no", "n", "point", "points", "scan", "row", "id", "unnamed0", "step", "datapoint"})
_PEAK_TABLE = frozenset({"area", "areapct", "peakarea", "concentration"})


def matches(source: Source) -> bool:
    headings = peek_headings(source, min_columns=2)
    if headings is None:
        return False
    return not any(_MASS.match(key_of(split_unit(heading)[0])) for heading in headings[:3])


def read(source: Source) -> Run:
    table = read_numbers(source, min_columns=2)
    if _PEAK_TABLE & set(map(key_of, table.names)):
        raise InputError("it is a table of peaks or amounts, not a chromatogram; export the detector's signal")
    if not _named_times(table) and (unusable := next(filter(_is_time, table.left_out), None)):
        raise InputError(f'column "{unusable}" holds no numbers; give the times as minutes or seconds')
    notes = [*table.notes, *(f'Column "{heading}" holds no numbers and was left out.' for heading in table.left_out)]
    table = with_channels_across(table)
    traces = [_trace(table, time, signals, notes) for time, signals in _column_groups(table)]
    pairs = (row if len(row) > 1 else re.split("[:=]", row[0], maxsplit=1) for row in table.titles)
    metadata = metadata_from((pair[0], pair[1]) for pair in pairs if len(pair) == 2)
    return Run(tuple(traces), metadata=metadata, notes=tuple(dict.fromkeys(notes)))


def _is_time(heading: str) -> bool:
    return bool(_TIME.match(key_of(split_unit(heading)[0])) or (len(heading) > 2 and minutes_per(heading)))


def _rises(values: Array) -> bool:
    return bool((np.diff(values[~np.isnan(values)]) > 0).all())


def _named_times(table: NumberTable) -> list[int]:
    """Past the first, a name is not proof: "T2" may be a sample."""
    named = [index for index, heading in enumerate(table.headings) if _is_time(heading)]
    named = named or [index for index, unit in enumerate(table.units) if minutes_per(unit)]
    return [i for i in named if table.headings[i] == table.headings[named[0]] or _rises(table.values[:, i])]


def _column_groups(table: NumberTable) -> list[tuple[int, list[int]]]:
    """Each time column, with the columns of signal that belong to it."""
    count = len(table.headings)
    times = _named_times(table)
    counters = [index for index in range(count) if index not in times and _is_counter(table, index)]
    columns = [index for index in range(count) if index not in counters]
    times = times or _unnamed_times(table, columns)
    if len(times) == 1:
        groups = [(times[0], [index for index in columns if index != times[0]])]
    else:
        ends = zip(times, [*times[1:], count], strict=True)
        groups = [(time, [index for index in columns if time < index < end]) for time, end in ends]
    if not any(signals for _, signals in groups):
        raise InputError("a chromatogram needs a column of times and at least one column of signal")
    return [group for group in groups if group[1]]


def _is_counter(table: NumberTable, index: int) -> bool:
    """Row numbers, as pandas and R write them, and a column of sampling intervals are not channels."""
    key = key_of(table.names[index])
    if len(table.headings) < 3 or (key not in _COUNTER and (key or index)):
        return False
    if not key and not (_is_time(table.headings[1]) if table.headings[1] else _rises(table.values[:, 1])):
        return False
    return key == "step" or bool((np.diff(table.values[:, index]) == 1).all())


def _unnamed_times(table: NumberTable, columns: Sequence[int]) -> list[int]:
    """The first column; or every other one, if each of those rises from about the same start."""
    firsts = [values[~np.isnan(values)] for values in table.values[:, columns[::2]].T]
    paired = len(columns) % 2 == 0 and all(
        each.size > 10 and _rises(each) and abs(each[0] - firsts[0][0]) < 5 * (each[1] - each[0]) for each in firsts
    )
    return list(columns[::2] if paired else columns[:1])


def _trace(table: NumberTable, time: int, signals: Sequence[int], notes: list[str]) -> Chromatogram:
    block = table.values[:, [time, *signals]]
    filled = ~np.isnan(block).all(axis=1)
    if not filled.all():  # one of several time columns may be shorter than the others
        table = table.rows(np.flatnonzero(filled))
    factor = _minutes_per_unit(table, time, table.column(time), notes)
    channels = [channel_named(table.headings[i], table.units[i], fallback=_fallback(table, i)) for i in signals]
    return trace_from(table, signals, channels, time=time, minutes_per_unit=factor)


def _fallback(table: NumberTable, index: int) -> str:
    return "signal" if len(table.headings) == 2 else f"signal {index}"


def _minutes_per_unit(table: NumberTable, column: int, times: Array, notes: list[str]) -> float:
    heading, unit = table.headings[column], table.units[column]
    glued = re.sub("^(rt|time)", "", key_of(heading)) if len(heading) > 5 else ""  # "TimeSec"
    if factor := minutes_per(unit) or minutes_per(heading) or minutes_per(glued):
        return factor
    seconds = looks_like_seconds(times)
    taken, other = ("seconds", "time_min") if seconds else ("minutes", "time_s")
    notes.append(f'The times have no unit and were taken as {taken}. If they are not, head their column "{other}".')
    return 1 / 60 if seconds else 1.0
