"""The classifier of `train` and `classify` as a scikit-learn estimator. Nothing else imports scikit-learn."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from peakwise.cohort.checks import require_learnable
from peakwise.cohort.explanation import importance
from peakwise.cohort.model import fit_model
from peakwise.cohort.settings import Algorithm, ModelSettings
from peakwise.errors import InputError, MissingExtraError
from peakwise.model.arrays import Array
from peakwise.model.features import FeatureTable

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    # The class must still exist, or `from peakwise import *` and `help(peakwise)` would fail.
    _BASES: tuple[type, ...] = ()
else:
    _BASES = (ClassifierMixin, BaseEstimator)

_DEFAULT = ModelSettings.model_construct()


class Classifier(*_BASES):  # type: ignore[misc]
    """Peakwise's classifier for scikit-learn. Given the same table, it has the probabilities of `train` and `classify`.

    It scales the features itself, and takes NaN as not detected.

    Parameters
    ----------
    algorithm : {"ensemble", "pca", "cmeans", "fris"}
        The calibrated ensemble, or a classic method.
    frequency_rule : bool
        Keep only the features that are detected much more often in one class than in another.
    frequency_gap_pct : float
        The difference that the frequency rule asks for, in percentage points.
    epsilon : float
        For "pca", keep the components with at least this share of the first's variance.
    seed : int
        Seeds the inner split into folds.

    Attributes
    ----------
    classes_ : array
        The labels, in the order of the columns of `predict_proba` and `membership_p`.
    feature_importances_ : array
        Each feature's share of the evidence.
    model_ : Model
        The fitted model, as in the answer of `train`.
    n_features_in_, feature_names_in_
        As for any estimator.
    """

    def __init__(
        self,
        algorithm: Algorithm = _DEFAULT.algorithm,
        *,
        frequency_rule: bool = _DEFAULT.frequency_rule,
        frequency_gap_pct: float = _DEFAULT.frequency_gap_pct,
        epsilon: float = _DEFAULT.epsilon,
        seed: int = _DEFAULT.seed,
    ) -> None:
        if not _BASES:
            raise MissingExtraError("Classifier needs scikit-learn 1.6 or later: python -m pip install -U scikit-learn")
        self.algorithm = algorithm
        self.frequency_rule = frequency_rule
        self.frequency_gap_pct = frequency_gap_pct
        self.epsilon = epsilon
        self.seed = seed

    def fit(self, X: ArrayLike, y: ArrayLike, subjects: ArrayLike | None = None) -> Self:
        """Learn the classes.

        Parameters
        ----------
        X : array or DataFrame
            A row per sample and a column per feature. An index of distinct texts is taken as the samples' names, which
            decide the inner folds as they do in `train`.
        y : array
            Each sample's class.
        subjects : array, optional
            Whose each sample is, so that repeats of one subject add no certainty.

        Returns
        -------
        Classifier
            This estimator.
        """
        values, labels = validate_data(self, X, y, dtype=np.float64, ensure_all_finite="allow-nan")
        check_classification_targets(labels)
        self.classes_, numbers = np.unique(labels, return_inverse=True)
        if self.classes_.size < 2:
            raise ValueError("every sample is in one class; at least two are needed")
        groups = _group_names(self.classes_)
        try:
            table = FeatureTable(
                values,
                samples=_distinct_texts(getattr(X, "index", None)),
                features=_distinct_texts(getattr(self, "feature_names_in_", None)),
                groups=[groups[number] for number in numbers],
                subjects=None if subjects is None else np.asarray(subjects, dtype=object),
            )
            require_learnable(table, min_subjects=2)
            self.model_ = fit_model(table, ModelSettings(**self.get_params()))
        except InputError as error:  # scikit-learn's callers expect this kind
            raise ValueError(str(error)) from error
        # The model leaves constant features out, and orders its groups as texts.
        self._features = np.flatnonzero(np.isin(table.features, self.model_.features))
        self._groups = [self.model_.groups.index(group) for group in groups]
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The likeliest class of each sample. Only `membership_p` tells of a sample that is like none of them."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def predict_proba(self, X: ArrayLike) -> Array:
        """The probability of each class (columns) for each sample (rows)."""
        values = self._values(X)
        return self.model_.probability(values)[:, self._groups]

    def membership_p(self, X: ArrayLike) -> Array:
        """How typical each sample (rows) is of each class (columns): about 5% of true members get 0.05 or less."""
        values = self._values(X)
        return self.model_.predict(values).membership_p[:, self._groups]

    @property
    def feature_importances_(self) -> Array:
        check_is_fitted(self, "model_")
        shares = np.zeros(self.n_features_in_)
        shares[self._features] = importance(self.model_)
        return shares

    def _values(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "model_")
        values: Array = validate_data(self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan")
        return values[:, self._features]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _group_names(classes: Array) -> list[str]:
    """The labels as `train` would read them, unless it would take some as equal or missing."""
    return _distinct_texts([str(label) for label in classes]) or [f"class {at}" for at in range(classes.size)]


def _distinct_texts(names: Any) -> list[str] | None:
    if names is None or callable(names) or not all(isinstance(name, str) for name in names):
        return None
    texts = [name.strip() for name in names]
    return texts if len(set(texts) - {"", "nan", "<NA>"}) == len(texts) else None
