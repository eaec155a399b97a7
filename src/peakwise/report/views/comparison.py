"""What a comparison shows: the verdict, the peaks side by side, and a mirror plot."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from peakwise.chromatography.comparison.comparing import Comparison, bulge
from peakwise.chromatography.resolving.substances import Substance
from peakwise.chromatography.spectral.matrix import DataMatrix
from peakwise.chromatography.spectral.saturation import au_per_unit
from peakwise.model import Run
from peakwise.model.figure import Colour, Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Column, Table
from peakwise.report.views.substances import area_unit, axis_label, counted

CHANGED_RATIO = 1.25
SEEN_SHARE = 0.4  # An unmatched peak is flagged if the other trace bulges by this share as much at its time.
VERDICTS = {"alike": "are alike", "doubtful": "are neither clearly alike nor clearly different", "different": "differ"}
Row = dict[str, Any]


def comparison_view(
    runs: Sequence[Run], matrices: tuple[DataMatrix, DataMatrix], found: Comparison, classic: bool
) -> Findings:
    a, b = matrices
    # Areas of B are given in the unit of A, where both are absorbances.
    scale = au_per_unit(b.unit) / au_per_unit(a.unit) if au_per_unit(a.unit) and au_per_unit(b.unit) else 1.0
    rows = _rows(found, matrices, scale)
    names = [PurePath(run.name).name for run in runs]
    columns = [
        Column("status", "Status"),
        Column("rt_min", "RT", "min", ".3f", detail=True),
        Column("rt_a_min", "RT in A", "min", ".3f"),
        Column("rt_b_min", "RT in B", "min", ".3f"),
        Column("area_a", "Area in A", area_unit(a.unit)),
        Column("area_b", "Area in B", area_unit(a.unit if scale != 1 else b.unit)),
        Column("area_ratio", "B / A", format=".3f"),
        Column("angle_deg", "Angle", "°", ".1f", detail=found.angles_deg is None),
        Column("flags", "Flags"),
    ]
    items = {"A": names[0], "B": names[1], "Channel": a.integration.channel.name}
    items["Largest shift allowed"] = f"{found.max_shift_min:.3g} min"
    if not classic:
        items["Largest drift of B"] = f"{0.0 - found.drift.largest_min:+.3f} min"
    return Findings(
        "Comparison",
        [Table.from_rows("peaks", "Peaks", columns, rows), _verdict_table(runs, found)],
        summary=[_verdict(found, classic), *_differences(rows)],
        notes=[
            *(f"{name}: {note}" for name, run in zip(names, runs, strict=True) for note in run.notes),
            *_notes(a, b),
        ],
        facts=[Facts("Comparison", items)],
        figures=[_mirror(names, matrices, found, rows, scale), *([] if classic else _drift_figure(found))],
    )


def _rows(found: Comparison, matrices: Sequence[DataMatrix], scale: float) -> list[Row]:
    def side(letter: str, each: Substance) -> Row:
        return {f"rt_{letter}_min": each.rt_min, f"area_{letter}": each.area * (scale if letter == "b" else 1)}

    def alone(letter: str, each: Substance, rt_min: float) -> Row:
        outside = [] if found.span_min[0] <= each.rt_min <= found.span_min[1] else ["outside the other run"]
        rt_in_b = each.rt_min if letter == "b" else 2 * rt_min - float(found.drift.apply(rt_min))
        bulges = bulge(matrices[0], rt_min, each.width_min), scale * bulge(matrices[1], rt_in_b, each.width_min)
        own, other = bulges if letter == "a" else bulges[::-1]
        seen = ["signal in both"] if not outside and other > SEEN_SHARE * own > 0 else []
        flags = ", ".join(outside + seen + each.flags)
        return {"status": f"only in {letter.upper()}", "rt_min": rt_min, "flags": flags} | side(letter, each)

    partners = dict(found.pairs)
    rows = [alone("a", each, each.rt_min) for index, each in enumerate(found.peaks_a) if index not in partners]
    unmatched = [each for index, each in enumerate(found.peaks_b) if index not in partners.values()]
    rows += [alone("b", each, float(found.drift.apply(each.rt_min))) for each in unmatched]
    for pair in found.pairs:
        first, second = found.peaks_a[pair[0]], found.peaks_b[pair[1]]
        row = {"status": "matched", "rt_min": first.rt_min} | side("a", first) | side("b", second)
        row["area_ratio"] = scale * second.area / first.area if first.area else None
        row["angle_deg"] = None if found.angles_deg is None else found.angles_deg[pair]
        rows.append(row | {"flags": ", ".join(dict.fromkeys(first.flags + second.flags))})
    return sorted(rows, key=lambda row: row["rt_min"])


def _verdict_table(runs: Sequence[Run], found: Comparison) -> Table:
    columns = [
        Column("file_a", "A"),
        Column("file_b", "B"),
        Column("verdict", "Verdict"),
        Column("correlation", "Correlation", format=".4f"),
        Column("raw_correlation", "As recorded", format=".4f"),
    ]
    values = runs[0].name, runs[1].name, found.verdict, found.correlation, found.raw_correlation
    return Table(
        "verdict", "Verdict", tuple(columns), {c.name: [value] for c, value in zip(columns, values, strict=True)}
    )


def _verdict(found: Comparison, classic: bool) -> str:
    if found.correlation is None:
        return "The runs cannot be correlated, because one of them has no peaks or is flat."
    how = (
        ""
        if classic or found.raw_correlation is None
        else f" once drift and baseline are removed ({found.raw_correlation:.4f} as recorded)"
    )
    return f"The runs {VERDICTS[found.verdict]}: r = {found.correlation:.4f}{how}."


def _differences(rows: Sequence[Row]) -> list[str]:
    statuses = [row["status"] for row in rows]
    matched, only_a, only_b = (statuses.count(status) for status in ("matched", "only in A", "only in B"))
    lines = [f"{counted(matched, 'peak')} matched, {only_a} only in A, {only_b} only in B."]
    if seen := sum("signal in both" in row["flags"] for row in rows):
        lines[0] += f" At {seen} of the unmatched, the other run has signal too."
    ratios = [row for row in rows if (row.get("area_ratio") or 0) > 0]
    changed = [row for row in ratios if not 1 / CHANGED_RATIO <= row["area_ratio"] <= CHANGED_RATIO]
    if changed:
        most = max(changed, key=lambda row: abs(row["area_b"] - row["area_a"]))
        lines.append(
            f"{counted(len(changed), 'matched peak')} changed more than {CHANGED_RATIO:g}-fold; the largest change in "
            f"area is at {most['rt_min']:.3f} min, where B has {most['area_ratio']:.3g} times as much."
        )
    return lines


def _notes(a: DataMatrix, b: DataMatrix) -> list[str]:
    first, second = a.integration.channel, b.integration.channel
    convertible = au_per_unit(a.unit) and au_per_unit(b.unit)
    if first.name == second.name and (a.unit == b.unit or convertible):
        return []
    return [f'A is "{axis_label(first)}" and B is "{axis_label(second)}", so their areas may not be comparable.']


def _mirror(
    names: Sequence[str], matrices: Sequence[DataMatrix], found: Comparison, rows: Sequence[Row], scale: float
) -> Figure:
    layers = []
    for letter, name, matrix, sign in zip("AB", names, matrices, (1, -scale), strict=True):
        time, trace = matrix.integration.time_min, matrix.integration.trace
        time = time if letter == "A" else found.drift.apply(time)
        trace = sign * (trace - np.quantile(trace, 0.05))
        layers.append(Layer("line", time, trace, label=f"{letter}: {name}", colour=int(letter == "B")))
        if alone := [row["rt_min"] for row in rows if row["status"] == f"only in {letter}"]:
            colour: Colour = "bad" if letter == "A" else "good"
            layers.append(
                Layer("points", alone, np.interp(alone, time, trace), label=f"only in {letter}", colour=colour)
            )
    caption = "B is drawn downwards" + (", on the times of A." if found.drift.largest_min else ".")
    return Figure(
        "Mirror plot",
        "Time (min)",
        axis_label(matrices[0].integration.channel),
        layers,
        caption=caption,
        x_column="rt_min",
    )


def _drift_figure(found: Comparison) -> list[Figure]:
    if len(found.pairs) < 2:
        return []
    a, b = np.array([(found.peaks_a[i].rt_min, found.peaks_b[j].rt_min) for i, j in found.pairs]).T
    grid = np.linspace(b.min(), b.max(), 60)
    moved = found.drift.apply(grid)
    layers = [
        Layer("line", moved, grid - moved, label="correction", colour="ink"),
        Layer("points", a, b - a, label="pairs"),
    ]
    return [Figure("Drift", "Time in A (min)", "B less A (min)", layers, size="half", x_column="rt_min")]
