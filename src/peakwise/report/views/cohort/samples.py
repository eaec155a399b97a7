"""What `classify` shows: the answers, and a page of evidence for each sample."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from peakwise.cohort.classifiers.components import GroupComponents
from peakwise.cohort.explanation import SampleMap, deviations
from peakwise.cohort.membership import subjects_to_reject
from peakwise.cohort.model import NONE_OF_THESE, Model, Prediction
from peakwise.model import Array
from peakwise.model.figure import Figure, Layer
from peakwise.model.findings import Facts, Findings
from peakwise.model.table import Column, Table
from peakwise.model.wording import counted
from peakwise.report.views.cohort.shared import horizontal_bars, map_figure, model_notes, tick

MAX_PAGES = 24
_MAX_SENTENCES, _MAX_SCORE_PLOTS, _UNUSUAL_SD, _UNUSUAL_SHOWN = 12, 4, 3.0, 5
_PROBABILITY, _MEMBERSHIP = (
    Column("probability", "Probability", format=".3f"),
    Column("membership_p", "membership p", format=".3f"),
)
_CLASSIC_COLUMNS = {
    "classic_p": Column("classic_p", "P", format=".3g"),
    "distance": Column("distance", "Distance", format=".4g"),
    "similarity": Column("similarity", "FRiS", format=".3f"),
}
_SAMPLE_COLUMNS = (
    Column("sample", "Sample"),
    Column("answer", "Answer"),
    Column("likeliest", "Likeliest"),
    _PROBABILITY,
    _MEMBERSHIP,
    Column("flags", "Flags"),
)
_EVIDENCE_COLUMNS = (
    Column("sample", "Sample"),
    Column("feature", "Feature"),
    Column("value", "Value", format=".4g"),
    Column("likeliest", "Likeliest", detail=True),
    Column("likeliest_median", "median, likeliest", format=".4g"),
    Column("rival", "Rival", detail=True),
    Column("rival_median", "median, rival", format=".4g"),
    Column("favours", "Favours"),
    Column("weight_pct", "weight", "%", ".1f"),
)


@dataclass(frozen=True, eq=False)
class _Case:
    """One sample. `weights` are each feature's signed share of the evidence for `likeliest` against `rival`."""

    model: Model
    prediction: Prediction
    row: int
    sample: str
    values: Array
    weights: Array
    top: Array

    @property
    def likeliest(self) -> int:
        return int(self.prediction.ranking[self.row, 0])

    @property
    def rival(self) -> int:
        return int(self.prediction.ranking[self.row, 1])

    @property
    def answer(self) -> str:
        return self.prediction.answers[self.row]

    @property
    def about(self) -> dict[str, str]:
        """A lone sample is the report's whole subject, so its figures come first."""
        return {"sample": self.sample} if len(self.prediction.answers) > 1 else {}

    @property
    def flags(self) -> str:
        atypical = self.prediction.rejected[self.row, self.likeliest] and self.answer != NONE_OF_THESE
        empty = not np.nan_to_num(self.values).any()
        return "; ".join(["atypical"] * bool(atypical) + ["nothing detected"] * empty)


def samples_view(
    model: Model, samples: Sequence[str], values: Array, prediction: Prediction, top: int, notes: Sequence[str]
) -> Findings:
    parts = model.contributions(values, prediction.ranking[:, 0], prediction.ranking[:, 1])
    weights = 100 * parts / np.maximum(np.abs(parts).sum(axis=1, keepdims=True), 1e-300)
    strongest = np.argsort(-np.abs(weights), axis=1, kind="stable")[:, : min(top, model.selected.size)]
    cases = [
        _Case(model, prediction, row, *each)
        for row, each in enumerate(zip(samples, values, weights, strongest, strict=True))
    ]
    paged, view = cases[:MAX_PAGES], SampleMap(model.training.values)
    unusual = deviations(model, values[:MAX_PAGES], prediction.ranking[:MAX_PAGES, 0])
    points = view(values[:MAX_PAGES])
    return Findings(
        "Classification",
        [
            _main_table(cases, prediction),
            Table.from_rows("samples", "Answers", _SAMPLE_COLUMNS, map(_sample_row, cases)),
            Table.from_rows("evidence", "Evidence", _EVIDENCE_COLUMNS, (row for c in cases for row in _evidence(c))),
        ],
        summary=[_sentence(case) for case in cases] if len(cases) <= _MAX_SENTENCES else [_tally(prediction)],
        notes=model_notes(model, notes),
        facts=[_facts(case, unusual[case.row]) for case in paged],
        figures=[figure for case in paged for figure in _figures(case, view, points[case.row])],
    )


def _main_table(cases: Sequence[_Case], prediction: Prediction) -> Table:
    classic, groups = [_CLASSIC_COLUMNS[name] for name in prediction.classic], prediction.groups
    columns = (
        Column("sample", "Sample"),
        Column("group", "Group"),
        _PROBABILITY,
        _MEMBERSHIP,
        Column("rejected", "Rejected"),
        *classic,
    )
    figures = {name: getattr(prediction, name) for name in ("probability", "membership_p", "rejected")}
    data: dict[str, Any] = {name: each.ravel() for name, each in {**figures, **prediction.classic}.items()}
    data |= {name: [getattr(case, name) for case in cases for _ in groups] for name in ("sample", "answer", "flags")}
    data["group"] = groups * len(cases)
    return Table(
        "groups", "Each sample and group", (*columns, Column("answer", "Answer"), Column("flags", "Flags")), data
    )


def _sample_row(case: _Case) -> dict[str, Any]:
    cell = case.row, case.likeliest
    return {
        "sample": case.sample,
        "answer": case.answer,
        "likeliest": case.model.groups[case.likeliest],
        "probability": case.prediction.probability[cell],
        "membership_p": case.prediction.membership_p[cell],
        "flags": case.flags,
    }


def _evidence(case: _Case) -> Iterator[dict[str, Any]]:
    model, likeliest, rival = case.model, case.likeliest, case.rival
    for feature in case.top:
        yield {
            "sample": case.sample,
            "feature": model.features[feature],
            "value": case.values[feature],
            "likeliest": model.groups[likeliest],
            "likeliest_median": model.medians[likeliest, feature],
            "rival": model.groups[rival],
            "rival_median": model.medians[rival, feature],
            "favours": model.groups[likeliest if case.weights[feature] >= 0 else rival],
            "weight_pct": abs(case.weights[feature]),
        }


def _sentence(case: _Case) -> str:
    row, p = _sample_row(case), case.prediction.membership_p[case.row]
    if case.answer == NONE_OF_THESE:
        return f"{case.sample} is none of these: it is unlike every group (membership p {p.max():.2g} at most)."
    chance = "over 99%" if row["probability"] > 0.99 else f"{row['probability']:.0%}"
    fit = "but is not typical of" if "atypical" in case.flags else "and is not out of place in"
    if "nothing detected" in case.flags:
        return f"{case.sample} has none of the model's features, so its answer ({case.answer}) means little."
    opening = f"{case.sample} most resembles {case.answer} (probability {chance})"
    if case.model.subjects[case.likeliest] < subjects_to_reject(case.prediction.alpha):
        return (
            f"{opening}; its membership p is {row['membership_p']:.2g}, but that group is too small to reject anyone."
        )
    return f"{opening}, {fit} that group (membership p {row['membership_p']:.2g})."


def _tally(prediction: Prediction) -> str:
    counts = ", ".join(f"{count:,} {answer}" for answer, count in Counter(prediction.answers).most_common())
    return f"Of {counted(len(prediction.answers), 'sample')}: {counts}."


def _facts(case: _Case, unusual: Array) -> Facts:
    groups, features = case.model.groups, case.model.features
    farthest = [at for at in np.argsort(-np.abs(unusual))[:_UNUSUAL_SHOWN] if abs(unusual[at]) >= _UNUSUAL_SD]
    rejecting = [groups[at] for at in np.flatnonzero(case.prediction.rejected[case.row])]
    items = {
        "Answer": _sentence(case),
        "Rejected by": ", ".join(rejecting) or "no group",
        f"Unusual for {groups[case.likeliest]}": (
            ", ".join(f"{features[at]} ({unusual[at]:+.1f} SD)" for at in farthest)
            or f"no feature is {_UNUSUAL_SD:g} standard deviations from its mean"
        ),
    }
    return Facts("In short", items, case.about)


def _figures(case: _Case, view: SampleMap, point: Array) -> list[Figure]:
    figures = [_answers_figure(case), _evidence_figure(case)]
    if isinstance(case.model.classifier, GroupComponents):
        groups = case.prediction.ranking[case.row, :_MAX_SCORE_PLOTS]
        return figures + [_score_plot(case, case.model.classifier, int(group)) for group in groups]
    return [*figures, map_figure(case.model, view, _marked(point, case.sample), case.about)]


def _marked(point: Array, sample: str) -> list[Layer]:
    x, y = point[:1], point[1:]
    return [Layer("points", x, y, colour="bad"), Layer("text", x, y, text=[tick(sample)], colour="bad")]


def _answers_figure(case: _Case) -> Figure:
    order, prediction = case.prediction.ranking[case.row, ::-1], case.prediction
    layers = [
        *horizontal_bars(prediction.probability[case.row, order], 0, "probability", 0.18, 0.32),
        *horizontal_bars(prediction.membership_p[case.row, order], 2, "membership p", -0.18, 0.32),
        Layer("vlines", [prediction.alpha], colour="bad"),
    ]
    return Figure(
        "Two answers for each group",
        "",
        "",
        layers,
        caption="The probability assumes that the sample is from one of the groups. The membership p-value does not: "
        "at or left of the dashed line, the group rejects it.",
        about=case.about,
        size="half",
        x_range=(0, 1.02),
        y_ticks=[tick(case.model.groups[group]) for group in order],
    )


def _evidence_figure(case: _Case) -> Figure:
    weights, groups = case.weights[case.top[::-1]], case.model.groups
    sides = ((weights >= 0, case.likeliest), (weights < 0, case.rival))
    return Figure(
        "What drove the answer",
        "Share of the evidence (%)",
        "",
        [
            layer
            for shown, group in sides
            for layer in horizontal_bars(np.where(shown, weights, np.nan), group, f"for {groups[group]}")
        ],
        caption="The features that weigh most between the two likeliest groups.",
        about=case.about,
        size="half",
        y_ticks=[tick(case.model.features[feature]) for feature in case.top[::-1]],
    )


def _score_plot(case: _Case, classifier: GroupComponents, group: int) -> Figure:
    placed = classifier.place(case.values[case.model.selected], group)
    scores, name = np.pad(placed.scores, ((0, 0), (0, 2)))[:, :2], case.model.groups[group]
    return Figure(
        f"Score plot for {name}",
        "Component 1",
        "Component 2",
        [
            Layer("points", *scores[:-1].T, label=name, colour=group),
            Layer("points", [0], [0], label="centroid", colour="ink"),
            Layer("dashed", [0, scores[-1, 0]], [0, scores[-1, 1]], colour="muted"),
            *_marked(scores[-1], case.sample),
        ],
        caption=f"P = {np.exp(placed.log_p):.3g} and the distance is {placed.distance:.3g}, over "
        f"{counted(placed.scores.shape[1], 'component')}.",
        about=case.about,
        size="half",
    )
