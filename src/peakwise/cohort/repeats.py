"""Samples that are so alike that they are probably repeats of one subject.

Split between folds, repeats let a model recognise the subject and so its group, and noise scores an AUC of 1.
"""

import numpy as np

from peakwise.cohort.scaling import LogScale, squared_distances, varying
from peakwise.cohort.training import numbered, subject_numbers
from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable
from peakwise.model.wording import first_few

MIN_FEATURES, MIN_SAMPLES = 8, 8
MAX_REPEATS = 8
MIN_GAP = 1.6  # between the distance to the last repeat and that to the first other sample
MIN_SHARE = 0.3
MIN_SUBJECTS, MIN_AGREEMENT = 6, 0.5


def with_subjects(table: FeatureTable) -> FeatureTable:
    """If no subjects are given, a column whose equal entries mark samples that are nearest to each other gives them."""
    candidates = {name: texts for name, texts in table.details.items() if _could_be_subjects(texts)}
    if any(table.subjects) or not candidates or (distances := _distances(table)) is None:
        return table
    nearest = distances.argmin(axis=1)

    def agreement(name: str) -> float:
        numbers = numbered(candidates[name])[1]
        return float((numbers == numbers[nearest])[np.bincount(numbers)[numbers] > 1].mean())

    if agreement(best := max(candidates, key=agreement)) < MIN_AGREEMENT:
        return table
    note = f'Samples with the same "{best}" are much alike, so they count as one subject and stay in one fold.'
    return table.changed(subjects=candidates[best], notes=[*table.notes, note])


def repeat_cautions(table: FeatureTable) -> list[str]:
    if (distances := _distances(table)) is None:
        return []
    subjects, count = subject_numbers(table), min(MAX_REPEATS, len(table) // 4)
    distances[subjects[:, None] == subjects] = np.inf
    order = np.argsort(distances, axis=1)[:, : count + 1]
    near = np.take_along_axis(distances, order, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = np.nan_to_num(np.where(np.isfinite(near[:, 1:]), near[:, 1:] / near[:, :-1], 0))
    alike = np.flatnonzero(gaps.max(axis=1) >= MIN_GAP)
    if alike.size < MIN_SHARE * len(table):
        return []
    sets = dict.fromkeys(tuple(sorted([row, *order[row, : gaps[row].argmax() + 1]])) for row in alike)
    named = first_few((" = ".join(table.samples[row] for row in rows) for rows in sets), 3)
    return [
        f"{alike.size} of the {len(table)} samples look like repeats of another, which makes validation look too good: "
        f'{named}. If they are from one subject, say so in a column "subject", or name yours with subject_column.'
    ]


def _could_be_subjects(texts: tuple[str, ...]) -> bool:
    sizes = np.bincount(numbered(texts)[1])
    repeated = sizes[sizes > 1].sum() >= MIN_SHARE * len(texts)
    return bool(all(texts) and sizes.size >= MIN_SUBJECTS and repeated and np.median(sizes) <= MAX_REPEATS)


def _distances(table: FeatureTable) -> Array | None:
    """Between all samples, once the groups' means are taken off, since a group's members are alike anyway."""
    values = table.values[:, varying(table.values)]
    if values.shape[1] < MIN_FEATURES or len(table) < MIN_SAMPLES:
        return None
    points, labels = LogScale(values).training, numbered(table.groups)[1]
    points = points - np.array([points[labels == group].mean(axis=0) for group in range(labels.max() + 1)])[labels]
    points /= np.maximum(points.std(axis=0), 1e-9)
    return np.sqrt(squared_distances(points, points)) + np.diag(np.full(len(table), np.inf))
