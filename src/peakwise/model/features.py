"""Samples by features."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from peakwise.errors import InputError
from peakwise.model.arrays import Array, assign, frozen, read_only
from peakwise.model.wording import quoted

if TYPE_CHECKING:
    import pandas

# The column that holds each per-sample field of a table.
LABEL_COLUMNS = {
    "sample": "samples",
    "group": "groups",
    "subject": "subjects",
    "batch": "batches",
    "fold": "folds",
    "type": "types",
    "injection_order": "injection_order",
}


class Headings(NamedTuple):
    """The columns that the user names as holding the groups and the subjects, and as features whatever they seem."""

    group: str | None = None
    subject: str | None = None
    keep: tuple[str, ...] = ()


USUAL_HEADINGS = Headings()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class FeatureTable:
    """`values` has a row per sample and a column per feature; NaN means not detected.

    `groups`, `subjects`, `batches`, `folds`, `types` (such as "QC" or "blank") and `injection_order` have a label per
    sample, "" where unknown. So has each of the `details`, the columns that are neither labels nor features. Unnamed
    samples and features are numbered. `notes` tell of anything assumed or left out in reading.
    """

    values: Array
    samples: tuple[str, ...]
    features: tuple[str, ...]
    groups: tuple[str, ...]
    subjects: tuple[str, ...]
    batches: tuple[str, ...]
    folds: tuple[str, ...]
    name: str
    notes: tuple[str, ...]
    types: tuple[str, ...]
    injection_order: tuple[str, ...]
    details: Mapping[str, tuple[str, ...]]

    def __init__(
        self,
        values: ArrayLike,
        *,
        samples: Iterable[Any] | None = None,
        features: Iterable[Any] | None = None,
        groups: Iterable[Any] | None = None,
        subjects: Iterable[Any] | None = None,
        batches: Iterable[Any] | None = None,
        folds: Iterable[Any] | None = None,
        name: str = "",
        notes: Iterable[str] = (),
        types: Iterable[Any] | None = None,
        injection_order: Iterable[Any] | None = None,
        details: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        matrix = read_only(values, what="the feature values")
        if matrix.ndim != 2:
            raise InputError(f"the values need a row per sample and a column per feature, not shape {matrix.shape}")
        rows, columns = matrix.shape
        assign(self, values=matrix, name=name, notes=tuple(notes))
        assign(self, samples=_names(samples, rows, "sample"), features=_names(features, columns, "feature"))
        assign(self, details={key: _labels(given, rows, f'"{key}"') for key, given in (details or {}).items()})
        labels = (groups, subjects, batches, folds, types, injection_order)
        for field, given in zip(list(LABEL_COLUMNS.values())[1:], labels, strict=True):
            assign(self, **{field: ("",) * rows if given is None else _labels(given, rows, field)})
        for row, column in np.argwhere(np.isinf(matrix))[:1]:
            raise InputError(f'"{self.features[column]}" is infinite', place=f'sample "{self.samples[row]}"')

    def changed(self, **fields: Any) -> "FeatureTable":
        return FeatureTable(**vars(self) | fields)

    def select(self, which: Any) -> "FeatureTable":
        """The samples picked by a boolean mask, a slice or an array of indices."""
        rows = np.arange(len(self))[which]
        labels = {field: [getattr(self, field)[row] for row in rows] for field in LABEL_COLUMNS.values()}
        details = {name: [texts[row] for row in rows] for name, texts in self.details.items()}
        return self.changed(values=frozen(self.values[rows]), details=details, **labels)

    def values_of(self, features: Sequence[str]) -> Array:
        """The columns called `features`, in that order."""
        place = {feature: column for column, feature in enumerate(self.features)}
        if absent := [feature for feature in features if feature not in place]:
            cause = f"it lacks {len(absent):,} of the {len(features):,} features that the model needs: {quoted(absent)}"
            raise InputError(cause, self.name or None)
        return self.values[:, [place[feature] for feature in features]]

    def narrowed(self, features: Sequence[str]) -> "FeatureTable":
        return self.changed(values=frozen(self.values_of(features)), features=features)

    def to_frame(self) -> "pandas.DataFrame":
        """The values alone as a pandas DataFrame, indexed by sample."""
        import pandas

        index = pandas.Index(self.samples, name="sample")
        return pandas.DataFrame(self.values, index, list(self.features), copy=True)

    def __len__(self) -> int:
        return len(self.samples)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each sample as a dict of its labels and features, as a row of the table's file has them."""
        labels = {column: getattr(self, field) for column, field in LABEL_COLUMNS.items() if any(getattr(self, field))}
        for row, values in enumerate(self.values.tolist()):
            yield {column: each[row] for column, each in labels.items()} | dict(zip(self.features, values, strict=True))

    def __repr__(self) -> str:
        return f"FeatureTable({len(self)} samples, {len(self.features)} features)"


def _labels(given: Iterable[Any], count: int, what: str) -> tuple[str, ...]:
    labels = tuple("" if each is None or str(each) in ("nan", "<NA>") else str(each).strip() for each in given)
    if len(labels) != count:
        raise InputError(f"the values call for {count} {what}, but {len(labels)} are given")
    return labels


def _names(given: Iterable[Any] | None, count: int, what: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{what} {number + 1}" for number in range(count))
    names = _labels(given, count, f"{what}s")
    if "" in names:
        raise InputError(f"{what} number {names.index('') + 1} has no name")
    if len(set(names)) < count:
        repeated = [name for name, times in Counter(names).items() if times > 1]
        hint = '; give repeats their own names and one "subject"' if what == "sample" else ""
        raise InputError(f"these {what}s appear more than once: {quoted(repeated)}{hint}")
    return names
