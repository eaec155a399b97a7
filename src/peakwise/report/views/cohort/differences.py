"""Fold changes and p-values: the table, the volcano plot and a sentence. Also a threshold's figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from peakwise.cohort.differences import MAX_Q, Differences
from peakwise.cohort.threshold import OperatingPoint
from peakwise.model.figure import Figure, Layer
from peakwise.model.table import Column, Table
from peakwise.report.views.cohort.shared import tick

MAX_VOLCANOES, MAX_LABELS, MAX_COUNTED = 6, 8, 3
_COLUMNS = (
    Column("feature", "Feature"),
    Column("group", "Group"),
    Column("reference", "Against"),
    Column("fold_change", "Fold change", format=".3g"),
    Column("log2_fold_change", "log₂ of it", format=".2f", detail=True),
    Column("p_value", "p", format=".2g"),
    Column("q_value", "q", format=".2g"),
)


def differences_table(differences: Sequence[Differences]) -> Table:
    def part(each: Differences) -> Table:
        order, count = each.ranking, len(each.features)
        data = {"feature": np.array(each.features)[order].tolist(), "group": [each.group] * count}
        numbers = {column.name: getattr(each, column.name)[order] for column in _COLUMNS[3:]}
        title = "Each feature's difference between groups, the surest first"
        return Table("differences", title, _COLUMNS, data | {"reference": [each.reference] * count} | numbers)

    return Table.stacked([part(each) for each in differences])


def differences_sentences(differences: Sequence[Differences]) -> Iterator[str]:
    for each in differences if len(differences) <= MAX_COUNTED else ():
        count = each.significant.sum()
        yield (
            f"Between {each.group} and {each.reference}, {count:,} of {len(each.features):,} features "
            f"{'differs' if count == 1 else 'differ'} at a false-discovery rate of {MAX_Q:.0%}."
        )


def threshold_sentence(point: OperatingPoint, where: str = "In cross-validation") -> str:
    threshold, caught, cleared = point.threshold, point.sensitivity, point.specificity
    figures = [
        f"a {name} of {each.value:.0%} ({each.low:.0%} to {each.high:.0%})"
        for name, each in (("sensitivity", caught), ("specificity", cleared))
        if not np.isnan(each.value)
    ]
    rule = f"calling {threshold.group} from a probability of {threshold.probability:.3g}"
    return f"{where}, {rule} gives {' and '.join(figures)}."


def volcano_figures(differences: Sequence[Differences]) -> Iterator[Figure]:
    for each in differences[:MAX_VOLCANOES]:
        x, y = each.log2_fold_change, -np.log10(np.maximum(each.p_value, 1e-300))
        drawn = np.isfinite(x + y)
        if not drawn.any():
            continue
        sure = each.significant & drawn
        named = each.ranking[sure[each.ranking]][:MAX_LABELS]
        layers = [
            Layer("points", x[drawn & ~sure], y[drawn & ~sure], colour="muted"),
            Layer("vlines", [0], colour="muted"),
            Layer("text", x[named], y[named], text=[tick(each.features[at]) for at in named]),
        ]
        for side, colour, word in ((sure & (x > 0), 1, "higher"), (sure & (x < 0), 0, "lower")):
            if side.any():
                layers.append(Layer("points", x[side], y[side], label=f"{word} in {tick(each.group)}", colour=colour))
        test, reach = "Paired" if each.paired else "Welch's", 1.25 * float(np.abs(x[drawn]).max())
        yield Figure(
            f"Volcano plot: {each.group} against {each.reference}",
            "log₂ fold change",
            "−log₁₀ p",
            layers,
            caption=f"{test} t-test on logarithms. The coloured features have q ≤ {MAX_Q:g}.",
            size="half",
            x_range=(-reach, reach),
        )
