"""A pandas DataFrame or Series as a run. It is read as the table it would be saved as, so the same rules hold."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from peakwise.errors import InputError
from peakwise.formats.reading import Expect, read_run
from peakwise.formats.source import Alias
from peakwise.model import Run


def is_frame(source: Any) -> bool:
    """A Series of file names or of runs is a list of them, not a signal."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return False
    return isinstance(source, pandas.DataFrame) or (isinstance(source, pandas.Series) and source.dtype.kind in "fiu")


def read_frame(source: Any, name: str, expect: Expect) -> Run:
    with tempfile.TemporaryDirectory(prefix="peakwise-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "frame.csv")
        _as_table(source, name).to_csv(path, index=False, encoding="utf-8-sig")
        return replace(read_run(Alias(path, name), expect), name=name)


def _as_table(source: Any, name: str) -> Any:
    """With the index as a column if it holds the times, and with the units that `to_frame` kept."""
    frame = source.to_frame("signal") if source.ndim == 1 else source
    if frame.columns.nlevels > 1 or frame.index.nlevels > 1:
        raise InputError("it has several levels of headings; give one column of times and one for each signal", name)
    units = frame.attrs.get("units", {})
    frame = frame.rename(columns=lambda column: f"{column} ({units[column]})" if units.get(column) else column)
    # Whole numbers without a name are row numbers, in order or left over from a selection.
    if frame.index.dtype.kind in "fmM" or frame.index.name is not None:
        if frame.index.name not in frame.columns:
            frame = frame.rename_axis(frame.index.name or "time").reset_index()
    elif frame.shape[1] == 1:
        raise InputError("it has no times; give them as the index, named time_min or time_s", name)
    for column in [column for column, kind in frame.dtypes.items() if kind.kind in "mM"][:1]:
        elapsed = frame[column] - frame[column].min() if frame[column].dtype.kind == "M" else frame[column]
        frame = frame.drop(columns=column)
        frame.insert(0, "time_min", elapsed.dt.total_seconds() / 60, allow_duplicates=True)
    return frame
