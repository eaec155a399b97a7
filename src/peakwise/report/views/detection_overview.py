"""The overview of many samples by targets. Each sample gives a row, and the batch stacks them."""

from dataclasses import replace

from peakwise.detection.result import Detection
from peakwise.model.figure import Colour, Figure, Layer
from peakwise.model.findings import Findings
from peakwise.model.on_demand import OnDemand
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
from peakwise.report.layout import short_names

NAME = "overview"
MAX_LISTED = 100  # of a longer list, "not detected" is left empty, so that most targets need no column
MAX_DRAWN_TARGETS = 30
MAX_DRAWN_SAMPLES = 100
_FIXED = (Column("file", "File"), Column("targets_detected", "Detected"))
_COLOURS: dict[str, Colour] = {"confirmed": "bad", "detected": "warning", "not measured": "muted"}


def overview_row(found: Detection) -> Table:
    listed = [each for each in found.targets if len(found.targets) <= MAX_LISTED or each.verdict != "not detected"]
    taken = {column.name for column in _FIXED}
    verdicts = {each.target + " (target)" * (each.target in taken): [each.verdict] for each in listed}
    data = {"file": [found.file], "targets_detected": [len(found.detected)]} | verdicts
    return Table(NAME, "Samples by targets", (*_FIXED, *map(Column, verdicts)), data)


def with_overview(merged: Findings) -> Findings:
    """Several samples get a sentence and a chart of the overview; one sample needs none of it."""
    table = next((each for each in merged.tables if each.name == NAME), None)
    if table is None or len(table) < 2:
        return replace(merged, tables=[each for each in merged.tables if each is not table])
    positive = sum(count > 0 for count in table["targets_detected"])
    line = (
        f"Targets were detected in {positive:,} of {counted(len(table), 'sample')}. The false-alarm rate is per sample."
    )
    figures = OnDemand.joined(OnDemand(lambda: _chart(table)), merged.figures)
    return replace(merged, summary=[line, *merged.summary], figures=figures)


def _chart(table: Table) -> list[Figure]:
    """Where there is no room for all, the samples and targets with the most detections."""
    verdicts = {column.name: table[column.name] for column in table.columns[len(_FIXED) :]}
    hits = {name: cells.count("confirmed") + cells.count("detected") for name, cells in verdicts.items()}
    chosen = set(sorted(hits, key=lambda name: -hits[name])[:MAX_DRAWN_TARGETS])
    targets, counts, files = [name for name in verdicts if name in chosen], table["targets_detected"], table["file"]
    rows = sorted(sorted(range(len(table)), key=lambda row: -counts[row])[:MAX_DRAWN_SAMPLES], reverse=True)
    layers = []
    for verdict, colour in _COLOURS.items():
        at = [(x, y) for x, name in enumerate(targets) for y, row in enumerate(rows) if verdicts[name][row] == verdict]
        if at:
            layers.append(Layer("points", [x for x, _ in at], [y for _, y in at], label=verdict, colour=colour))
    is_cut = len(targets) < len(verdicts) or len(rows) < len(table)
    figure = Figure(
        "Samples by targets",
        "",
        "",
        layers,
        caption="No mark: not detected." + " These have the most detections; the table has all." * is_cut,
        x_range=(-0.5, len(targets) - 0.5),
        y_range=(-0.5, len(rows) - 0.5),
        x_ticks=targets,
        y_ticks=short_names([files[row] for row in rows]),
    )
    return [figure] if layers else []
