"""The selector, under scikit-learn's own checks and on tables whose answer is known."""

import isoweight
import numpy as np
import pandas as pd
import pytest
from isoweight.sklearn import SelectK
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(600, 5)), columns=["noise", "first", "hiss", "second", "hum"])
    frame["colour"] = rng.choice(["red", "green", "blue"], len(frame))
    return frame


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    estimator_checks.check_estimator(SelectK(k=2))
    estimator_checks.check_dataframe_column_names_consistency("SelectK", SelectK(k=2))
    estimator_checks.check_set_output_transform_pandas("SelectK", SelectK(k=2))


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_classes_and_quantities_among_text_and_missing_cells(table, dtype):
    quantity = table["first"] + table["second"] + 2 * (table["colour"] == "red")
    table = table.astype({"colour": dtype, "second": "Float64"})
    table.loc[::50, ["second", "colour"]] = None
    table["when"] = pd.to_datetime((table["hum"] * 1e6).round(), unit="s", utc=True)
    for target, task in [(quantity, "regress"), (np.where(quantity > 0.7, "yes", "no"), "classify")]:
        selector = SelectK(3).set_output(transform="pandas").fit(table, target)
        assert selector.task_ == task
        assert list(selector.transform(table).columns) == ["first", "second", "colour"]


def test_a_search_over_k_in_worker_processes(table):
    features, classes = table.drop(columns="colour"), table["first"] > table["second"]
    pipeline = make_pipeline(SelectK(), LogisticRegression())
    search = GridSearchCV(pipeline, {"selectk__k": [1, 2]}, cv=2, n_jobs=2).fit(features, classes)
    assert list(search.best_estimator_[0].get_feature_names_out()) == ["first", "second"]


def test_doubts_are_warnings(table):
    with pytest.warns(isoweight.IsoweightWarning, match="only 6 features"):
        assert SelectK(9).fit(table, table["first"] + table["hum"]).get_support().all()
    with pytest.warns(isoweight.IsoweightWarning, match='"first" gives the label away'):
        SelectK(1).fit(table, 2 * table["first"])


@pytest.mark.parametrize("settings", [{"k": 0}, {"task": "cluster"}, {"bins": 1}, {"task": "regress"}])
def test_bad_settings_are_refused(table, settings):
    with pytest.raises(ValueError):
        SelectK(**settings).fit(table, table["colour"])


@pytest.mark.filterwarnings("ignore::isoweight.IsoweightWarning")
@pytest.mark.parametrize("rows", range(4))
def test_too_few_rows_are_refused(table, rows):
    with pytest.raises(ValueError):
        SelectK(2).fit(table[:rows], np.arange(rows) % 2)
