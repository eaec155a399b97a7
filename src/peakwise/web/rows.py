"""The figures of a row that a result did not keep: from its typed answer, and from the run where the row points."""

from collections.abc import Mapping

from peakwise.errors import InputError
from peakwise.jobs.result import Result
from peakwise.model.figure import Figure, Layer
from peakwise.model.table import Cell
from peakwise.report.views.rows import row_figures
from peakwise.store.item import Item
from peakwise.web.workbench import Bench

Row = Mapping[str, Cell]
MIN_REACH_MIN = 0.5
REACH_WIDTHS = 2
MAX_RUNS = 6


def figures_of_row(bench: Bench, item: Item, result: Result, row: Row) -> list[Figure]:
    file = row.get("file")
    file = file if isinstance(file, str) else None
    kept = [each for each in result.figures if each.about and _is_about(each, row)]
    own = [each for each in kept if set(each.about) != {"file"}]
    if kept and result.provenance.job == "integrate":  # its chromatogram shows every peak
        return []
    found: list[Figure] = []
    if not own:
        try:
            redone = bench.drawn_row(item, file)
        except InputError:  # an input has been removed since
            return []
        alone = [each for each in redone.figures if each.about and _is_about(each, row)]
        found = [each for each in alone if each.title not in {figure.title for figure in kept}]
        found += [each for each in row_figures(redone.answer, row) if each.title not in {one.title for one in found}]
    if row.get("mz") is not None or not (own or found):
        found += _in_the_run(bench, item, file, row)
    return found


def _is_about(figure: Figure, row: Row) -> bool:
    return all(row.get(name, value if name == "file" else None) == value for name, value in figure.about.items())


def _in_the_run(bench: Bench, item: Item, file: str | None, row: Row) -> list[Figure]:
    """The row's ion, or else the run's own trace, around the row's time."""
    runs = [each for each in bench.store.get_many(item.summary.get("inputs", [])) if each.kind == "run"]
    runs = [each for each in runs if file in (None, item.summary["paths"][str(each.id)])]
    at, mz = row.get("rt_min"), row.get("mz")
    if not runs or not isinstance(at, float):
        return []
    limits = [time for time in (row.get("start_min"), row.get("end_min")) if isinstance(time, float)]
    reach = max([MIN_REACH_MIN, *(2 * REACH_WIDTHS * abs(time - at) for time in limits)])
    layers, name = [], ""
    for colour, run in enumerate(runs[:MAX_RUNS]):
        try:
            curve = bench.run(run.id).trace(f"m/z {mz}" if mz else None).zoomed(at - reach, at + reach, 600)
        except InputError:
            continue
        name = curve.name
        layers.append(Layer("line", curve.x, curve.y, label=run.name if len(runs) > 1 else "", colour=colour))
    if not layers:
        return []
    layers.append(Layer("vlines", limits or [at], colour="muted"))
    caption = f"As recorded, in the first {MAX_RUNS} of {len(runs)} runs." if len(runs) > MAX_RUNS else ""
    return [Figure(f"{name} near {at:.2f} min", "Time (min)", "Signal", layers, caption=caption, size="half")]
