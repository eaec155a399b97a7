"""What a sequence shows: how each injection fared, what was found in it, and the gradient and pressure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakwise.model import Array
from peakwise.model.figure import SERIES_COLOURS, Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Cell, Column, Table
from peakwise.model.wording import counted

MAX_PRESSURE_TRACES = 50
RUN_COLUMNS = (
    Column("sample", "Sample"),
    Column("vial", "Vial"),
    Column("volume_ul", "Volume", "µL"),
    Column("standard", "Standard"),
    Column("status", "Status"),
    Column("peaks", "Peaks"),
    Column("max_pressure_bar", "Highest pressure", "bar", ".0f"),
    Column("file", "File"),
)


@dataclass(frozen=True, eq=False)
class Injected:
    """A row of the sequence. `pressure` has rows of minutes and bar."""

    vial: str
    sample: str
    volume_ul: float
    dilution: float | None
    standard: bool
    status: str
    file: str
    pressure: Array | None
    peaks: Findings | None
    amounts: Findings | None

    def found(self) -> str:
        """What processing has made of the run, in a line."""
        if not self.amounts:
            return counted(len(self.peaks.tables[0]), "peak") if self.peaks else ""
        return "; ".join(map(_amount, self.amounts.tables[0]))

    def row(self) -> dict[str, Cell]:
        return {name: getattr(self, name) for name in ("sample", "vial", "volume_ul", "standard", "status")} | {
            "peaks": len(self.peaks.tables[0]) if self.peaks else None,
            "max_pressure_bar": None if self.pressure is None else max(self.pressure[:, 1], default=None),
            "file": self.file or None,
        }


def acquisition_view(
    injected: Sequence[Injected],
    conditions: Mapping[str, str],
    gradient: Sequence[tuple[float, float]],
    peaks: Findings | None,
    amounts: Findings | None,
    calibration: Findings | None,
) -> Findings:
    """The main table is the concentrations if there are any, or else the runs."""
    samples = {each.file: each.sample for each in injected}
    tables = [_by_sample(amounts.tables[0], samples)] if amounts else []
    tables.append(Table.from_rows("runs", "Runs", RUN_COLUMNS, (each.row() for each in injected)))
    tables += calibration.tables[:1] if calibration else []
    tables += [_by_sample(peaks.tables[0], samples)] if peaks else []
    chromatograms = [figure for each in injected if (found := each.amounts or each.peaks) for figure in found.figures]
    return Findings(
        "Sequence",
        tables,
        summary=[_summary(injected), *(line for part in (calibration, amounts) if part for line in part.summary)],
        notes=[note for part in (peaks, calibration, amounts) if part for note in part.notes],
        facts=[Facts("Instrument method", conditions), *(calibration.facts if calibration else ())],
        figures=[
            *(replace(figure, x_column="", y_column="") if not amounts else figure for figure in chromatograms),
            _gradient_figure(gradient),
            *_pressure_figure(injected),
            *(calibration.figures if calibration else ()),
        ],
    )


def _amount(row: Mapping[str, Cell]) -> str:
    amount = "not found" if row["concentration"] is None else f"{row['concentration']:.4g} {row['unit'] or ''}".strip()
    return f"{row['compound']} {amount}" + (f" ({row['flags']})" if row["flags"] else "")


def _summary(injected: Sequence[Injected]) -> str:
    done = sum(each.status == "done" for each in injected)
    if done == len(injected):
        return f"Ran {counted(done, 'injection')}."
    kept = [f" What {each.sample} had recorded is in {each.file}." for each in injected[done:] if each.file]
    return f"Stopped after {done} of {counted(len(injected), 'injection')}." + "".join(kept)


def _by_sample(table: Table, samples: Mapping[str, str]) -> Table:
    """The same table, headed by the sample's name."""
    columns = [replace(column, detail=True) if column.name == "file" else column for column in table.columns]
    data = {"sample": [samples[file] for file in table["file"]], **table.data}
    return Table(table.name, table.title, (Column("sample", "Sample"), *columns), data)


def _gradient_figure(gradient: Sequence[tuple[float, float]]) -> Figure:
    layers = [Layer("line", *np.transpose(gradient))]
    return Figure("Gradient", "Time (min)", "Solvent B (%)", layers, size="half", y_range=(-2, 102))


def _pressure_figure(injected: Sequence[Injected]) -> list[Figure]:
    traces = [(each.sample, each.pressure) for each in injected if each.pressure is not None and each.pressure.size]
    named = len(traces) <= len(SERIES_COLOURS)
    layers = [
        Layer("line", *pressure.T, label=sample if named else "", colour=number)
        for number, (sample, pressure) in enumerate(traces[-MAX_PRESSURE_TRACES:])
    ]
    caption = "Runs of one method should lie on one curve. A rise suggests a blockage, and a fall a leak."
    return [Figure("Pressure", "Time (min)", "Pressure (bar)", layers, size="half", caption=caption)] if layers else []
