"""A scikit-learn selector of exactly K features."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_consistent_length, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _native
from ._attendant import Attendant, warn
from ._checks import optional_word, whole
from ._numbers import is_a

__all__ = ["SelectK"]

_FEWEST_ROWS = 4
_MOST_BINS = 64
_SEEDS = 2**31 - 1

_Cells = NDArray[np.float64] | list[str | None]


class _Selecting(NamedTuple):
    k: int
    task: str | None
    bins: int
    seed: int


class SelectK(SelectorMixin, BaseEstimator):
    """Chooses the K features that together tell most about the target, and least about each other.

    It minimises a model of their mutual information, whose weights it tunes on folds of the rows given to `fit`.
    Columns may hold numbers or categories, and have missing cells.

    Parameters
    ----------
    k
        The number of features.
    task
        "classify" or "regress". By default it is told from the target.
    bins
        The most bins for a column of numbers.
    random_state
        The seed of the folds and the search.
    n_jobs
        The number of threads. By default it is all cores.

    Attributes
    ----------
    support_
        Whether each feature was chosen.
    task_
        What the target was taken for.
    n_features_in_, feature_names_in_
        What `fit` was given.
    """

    def __init__(
        self,
        k: int = 5,
        *,
        task: str | None = None,
        bins: int = 5,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.k = k
        self.task = task
        self.bins = bins
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> "SelectK":
        """Chooses the columns of `X` for predicting `y`."""
        selecting = _Selecting(
            k=whole("k", self.k, least=1),
            task=optional_word("task", self.task),
            bins=whole("bins", self.bins, least=2, most=_MOST_BINS),
            seed=self._seed(),
        )
        features, target = self._columns(X, y)
        names = map(str, getattr(self, "feature_names_in_", range(len(features))))
        threads = None if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        with Attendant(threads, progress=None) as attendant:
            outcome = _native.select([*zip(names, features, strict=True), ("y", target)], selecting, attendant)

        warn(outcome["warnings"])
        self.support_ = np.isin(np.arange(len(features)), outcome["features"])
        self.task_: str = outcome["task"]
        return self

    def _seed(self) -> int:
        if isinstance(self.random_state, Real):
            return whole("random_state", self.random_state)
        return int(check_random_state(self.random_state).randint(_SEEDS))

    def _columns(self, X: Any, y: Any) -> tuple[list[_Cells], _Cells]:
        checks = {"dtype": None, "ensure_all_finite": False, "ensure_min_samples": _FEWEST_ROWS}
        if is_a(X, "pandas", "DataFrame"):
            # One array would lose the types of the columns.
            target = validate_data(self, y=y)
            validate_data(self, X, y, skip_check_array=True)
            check_consistent_length(X, target)
            columns = [column for _, column in X.items()]
        else:
            array, target = validate_data(self, X, y, accept_sparse="csc", **checks)
            columns = list((array.toarray() if issparse(array) else array).T)
        return [_cells(column) for column in columns], _cells(y if is_a(y, "pandas", "Series") else target)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _cells(column: Any) -> _Cells:
    """A column as numbers if it holds nothing else and is not declared categorical, and otherwise as text."""
    is_series = is_a(column, "pandas", "Series")
    if column.dtype.kind == "c":
        raise ValueError("Complex data not supported")
    if column.dtype.kind in "biuf":
        return column.to_numpy(np.float64, na_value=np.nan) if is_series else column.astype(np.float64)
    if column.dtype.kind in "mM":
        times = column.to_numpy(column.dtype.base) if is_series else column
        return np.where(np.isnat(times), np.nan, times.astype(np.int64))

    cells = column.astype(object).where(column.notna(), None) if is_series else column
    present = [None if cell is None or cell != cell else cell for cell in cells]
    if column.dtype.name != "category" and all(cell is None or isinstance(cell, Real) for cell in present):
        return np.array(present, dtype=np.float64)
    return [None if cell is None else str(cell) for cell in present]
