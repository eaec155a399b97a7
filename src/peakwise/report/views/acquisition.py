"""What a sequence shows: how each injection fared, what was found in it, and the gradient and pressure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from peakwise.chromatography.injections import AcquiredSequence, Injected
from peakwise.chromatography.quantitation.amounts import Amount
from peakwise.model.figure import SERIES_COLOURS, Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.on_demand import OnDemand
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


def acquisition_view(
    answer: AcquiredSequence,
    peaks: Findings | None,
    amounts: Findings | None,
    calibration: Findings | None,
    chromatograms: Sequence[Figure],
) -> Findings:
    """Joins the views of the jobs that processed the runs. The main table is the concentrations, or else the runs."""
    injected = answer.injections
    samples = {each.file: each.sample for each in injected}
    tables = [_by_sample(amounts.tables[0], samples)] if amounts else []
    tables.append(Table.from_rows("runs", "Runs", RUN_COLUMNS, map(_row, injected)))
    tables += calibration.tables[:1] if calibration else []
    tables += [_by_sample(peaks.tables[0], samples)] if peaks else []
    return Findings(
        "Sequence",
        tables,
        summary=[_summary(answer), *(line for part in (calibration, amounts) if part for line in part.summary)],
        notes=[note for part in (peaks, calibration, amounts) if part for note in part.notes],
        facts=[Facts("Instrument method", answer.conditions), *(calibration.facts if calibration else ())],
        figures=OnDemand(
            lambda: [
                *(figure if amounts else replace(figure, x_column="", y_column="") for figure in chromatograms),
                _gradient_figure(answer.gradient),
                *_pressure_figure(injected),
                *(calibration.figures if calibration else ()),
            ]
        ),
    )


def found_in(injected: Injected) -> str:
    """What processing has made of the run, in a line."""
    if injected.amounts:
        return "; ".join(map(_amount, injected.amounts))
    return "" if injected.peak_count is None else counted(injected.peak_count, "peak")


def _row(injected: Injected) -> dict[str, Cell]:
    plain = ("sample", "vial", "volume_ul", "standard", "status", "max_pressure_bar")
    return {name: getattr(injected, name) for name in plain} | {
        "peaks": injected.peak_count,
        "file": injected.file or None,
    }


def _amount(amount: Amount) -> str:
    value = "not found" if amount.concentration is None else f"{amount.concentration:.4g} {amount.unit}".strip()
    return f"{amount.compound} {value}" + (f" ({', '.join(amount.flags)})" if amount.flags else "")


def _summary(answer: AcquiredSequence) -> str:
    done, injected = answer.done, answer.injections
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
