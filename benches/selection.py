"""Compares our feature selection with mRMR and scikit-learn's selectors, on public tables.

Every method chooses K columns from the same training rows. The same linear model is then fitted to those columns, and
scored on the other rows: by accuracy for a class, and by R² for a quantity.
"""

import argparse
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mrmr
import numpy as np
import pandas as pd
import statsmodels.api as sm
from ours import print_header, print_row, run
from sklearn import datasets
from sklearn import feature_selection as selection
from sklearn.linear_model import LogisticRegression, Ridge, lars_path
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
from sklearn.svm import l1_min_c

Array = Any
HELD_OUT = 0.25
# Forward selection fits a model for each column, step and fold, and takes most of the run.
FORWARD_FOLDS = 3
# The L1 penalty is weakened by this factor at a time, until enough columns have a weight.
L1_STEP = 1.3
L1_MOST_STEPS = 60


@dataclass
class Rows:
    x: Array
    y: Array
    is_classes: bool

    def model(self) -> Any:
        return LogisticRegression(max_iter=1000) if self.is_classes else Ridge()

    def split(self, seed: int) -> tuple["Rows", "Rows"]:
        """Both parts are standardised by the training rows, and lack the columns that are constant in those."""
        strata = self.y if self.is_classes else None
        x, test_x, y, test_y = train_test_split(self.x, self.y, test_size=HELD_OUT, random_state=seed, stratify=strata)
        varies = np.ptp(x, axis=0) > 0
        scale = StandardScaler().fit(x[:, varies]).transform
        return Rows(scale(x[:, varies]), y, self.is_classes), Rows(scale(test_x[:, varies]), test_y, self.is_classes)


def classes(x: Array, y: Array) -> Rows:
    return Rows(np.asarray(x, float), np.unique(y, return_inverse=True)[1], True)


def quantities(x: Array, y: Array) -> Rows:
    return Rows(np.asarray(x, float), np.asarray(y, float), False)


def class_tables(folder: Path | None) -> Iterator[tuple[str, Rows]]:
    yield "Breast cancer", classes(*datasets.load_breast_cancer(return_X_y=True))
    yield "Wine", classes(*datasets.load_wine(return_X_y=True))
    yield "Digits", classes(*datasets.load_digits(return_X_y=True))
    election = sm.datasets.anes96.load_pandas().data
    yield "ANES 1996 vote", classes(election.drop(columns="vote"), election["vote"])
    if folder:
        radar = pd.read_csv(folder / "ionosphere.csv", header=None)
        yield "Ionosphere", classes(radar.iloc[:, :-1], radar.iloc[:, -1])
        titanic = pd.read_csv(folder / "formatted_titanic.csv")
        yield "Titanic", classes(titanic.drop(columns="survived"), titanic["survived"])


def quantity_tables() -> Iterator[tuple[str, Rows]]:
    yield "Diabetes", quantities(*datasets.load_diabetes(return_X_y=True))
    schools = sm.datasets.star98.load_pandas()
    yield "STAR 1998 pass rate", quantities(schools.exog, schools.endog["NABOVE"] / schools.endog.sum(axis=1))
    election = sm.datasets.anes96.load_pandas().data
    yield "ANES 1996 income", quantities(election.drop(columns="income"), election["income"])
    health = sm.datasets.randhie.load_pandas()
    yield "RAND doctor visits", quantities(health.exog, health.endog)
    affairs = sm.datasets.fair.load_pandas()
    yield "Fair's affairs", quantities(affairs.exog, affairs.endog)


def largest(scores: Array, count: int) -> Array:
    return np.argsort(-scores, kind="stable")[:count]


def by_mrmr(rows: Rows, count: int) -> Array:
    choose = mrmr.mrmr_classif if rows.is_classes else mrmr.mrmr_regression
    return choose(pd.DataFrame(rows.x), pd.Series(rows.y), count, n_jobs=1, show_progress=False)


def by_f_test(rows: Rows, count: int) -> Array:
    test = selection.f_classif if rows.is_classes else selection.f_regression
    return largest(test(rows.x, rows.y)[0], count)


def by_information(rows: Rows, count: int) -> Array:
    estimate = selection.mutual_info_classif if rows.is_classes else selection.mutual_info_regression
    return largest(estimate(rows.x, rows.y, random_state=0), count)


def by_elimination(rows: Rows, count: int) -> Array:
    return selection.RFE(rows.model(), n_features_to_select=count).fit(rows.x, rows.y).get_support(indices=True)


def l1_path(rows: Rows) -> Iterator[Array]:
    """The size of each column's weights, as the penalty weakens."""
    if not rows.is_classes:
        yield from np.abs(lars_path(rows.x, rows.y - rows.y.mean(), method="lasso")[2].T)
        return
    strongest = l1_min_c(rows.x, rows.y, loss="log")
    for step in range(1, L1_MOST_STEPS):
        model = LogisticRegression(C=strongest * L1_STEP**step, l1_ratio=1, solver="liblinear", random_state=0)
        # liblinear takes two classes at a time.
        yield sum(np.abs(model.fit(rows.x, rows.y == label).coef_[0]) for label in np.unique(rows.y))


def by_l1(rows: Rows, count: int) -> Array:
    return largest(next(sizes for sizes in l1_path(rows) if np.count_nonzero(sizes) >= count), count)


def by_forward_steps(rows: Rows, count: int) -> Array:
    selector = selection.SequentialFeatureSelector(rows.model(), n_features_to_select=count, cv=FORWARD_FOLDS)
    return selector.fit(rows.x, rows.y).get_support(indices=True)


PEERS: dict[str, Callable[[Rows, int], Array]] = {
    "mRMR, F": by_mrmr,
    "F test": by_f_test,
    "MI": by_information,
    "RFE": by_elimination,
    "L1": by_l1,
    "Forward": by_forward_steps,
}


def by_ours(rows: Rows, count: int) -> Any:
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        np.savetxt(file.name, np.column_stack([rows.x, rows.y]), delimiter=",")
        return run("choose", "classify" if rows.is_classes else "regress", file.name, count)


def score(training: Rows, test: Rows, columns: Array) -> float:
    return 100 * float(training.model().fit(training.x[:, columns], training.y).score(test.x[:, columns], test.y))


def with_error(values: Array, sign: str = "") -> str:
    return f"{np.mean(values):{sign}.1f} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.1f}"


def compare(name: str, rows: Rows, splits: int, seconds: dict[str, float]) -> None:
    count = 5 if rows.x.shape[1] > 10 else 3
    scores = defaultdict(list)
    for seed in range(splits):
        training, test = rows.split(seed)
        score_of = partial(score, training, test)
        ours = by_ours(training, count)
        seconds["Ours"] += ours["seconds"]
        scores["Ours"].append(score_of(ours["features"]))
        scores["mRMR, MI"].append(score_of(ours["mrmr"]))
        for peer, choose in PEERS.items():
            start = time.perf_counter()
            columns = choose(training, count)
            seconds[peer] += time.perf_counter() - start
            scores[peer].append(score_of(columns))

    best = max(list(scores)[1:], key=lambda peer: np.mean(scores[peer]))
    lead = with_error(np.subtract(scores["Ours"], scores[best]), "+")
    print_row(name, len(rows.y), f"{count} of {rows.x.shape[1]}", *map(with_error, scores.values()), lead)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with ionosphere.csv and formatted_titanic.csv")
    parser.add_argument("--splits", type=int, default=8)
    flags = parser.parse_args()
    # The peers have one thread too.
    os.environ["RAYON_NUM_THREADS"] = "1"

    seconds: dict[str, float] = defaultdict(float)
    for title, tables in ("Accuracy, %", class_tables(flags.data)), ("R², %", quantity_tables()):
        print_header(title, "Rows", "K", "Ours", "mRMR, MI", *PEERS, "Ours less the best other")
        for name, rows in tables:
            compare(name, rows, flags.splits, seconds)
        print()
    print_header("Seconds", *seconds)
    print_row("One split of every table", *(f"{total / flags.splits:.2f}" for total in seconds.values()))


if __name__ == "__main__":
    main()
