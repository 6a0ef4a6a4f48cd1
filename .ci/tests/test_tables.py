"""Random tables that pandas writes, in each of its styles, must give the same selection."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from programs import command, finish, refusal, run

ROWS = 300
CHOSEN = ["income", "margin"]


def random_table(seed: int, task: str) -> pd.DataFrame:
    """The label depends on `income` and `margin` alone. The columns come in any order."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "income": rng.normal(0, 50_000, ROWS).round(2),
            "margin": rng.normal(0, 1, ROWS).round(4),
            "ratio": rng.choice([np.inf, -np.inf, np.nan, 0.5, 1.5, 2.5], ROWS),
            "children": rng.integers(0, 4, ROWS),
            "tags; or, notes": rng.choice(["a;b,c", 'd|e;"f"', "g\th;\ni", "é; j"], ROWS),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 9, ROWS), "D"),
        }
    )
    signal = table["income"] / 50_000 + table["margin"] + rng.normal(0, 0.2, ROWS)
    table["label"] = np.where(signal > 0, "yes", "no") if task == "classify" else (100 * signal).round().astype(int)
    return table[rng.permutation(table.columns)]


def dollars(value: float) -> str:
    return f"(${-value:,.2f})" if value < 0 else f"${value:,.2f}"


def euros(value: float) -> str:
    return f"{value:,.2f} €".translate(str.maketrans(",.", ".,"))


def as_american(table: pd.DataFrame, path: Path) -> None:
    shown = table.assign(
        income=table["income"].map(dollars),
        margin=table["margin"].map("{:.2%}".format),
        children=table["children"].astype(str).replace("3", "3+"),
    )
    shown.to_csv(path, index=False)


def as_german(table: pd.DataFrame, path: Path) -> None:
    shown = table.assign(income=table["income"].map(euros))
    shown.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")


STYLES: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "index": lambda table, path: table.to_csv(path),
    "named index": lambda table, path: table.to_csv(path, index_label="row_id"),
    "short header": lambda table, path: table.to_csv(path, index_label=False),
    "tabs": lambda table, path: table.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "blanks": lambda table, path: table.to_csv(path, sep=" ", index_label=False, na_rep="NA", quoting=2),
    "bars": lambda table, path: table.to_csv(path, sep="|", index=False, compression="gzip"),
    "american": as_american,
    "german": as_german,
}


def select(path: Path, *flags: object) -> Any:
    return run("select", path, "--label", "label", "--k", 2, *flags)


@pytest.mark.parametrize("task", ["classify", "regress"])
@pytest.mark.parametrize("seed, style", list(enumerate(STYLES)))
def test_every_style_gives_the_same_result(tmp_path: Path, seed: int, style: str, task: str) -> None:
    table = random_table(seed, task)
    table.to_csv(tmp_path / "plain.csv", index=False)
    STYLES[style](table, tmp_path / "styled.csv")
    plain, styled = select(tmp_path / "plain.csv"), select(tmp_path / "styled.csv")

    score = "accuracy" if task == "classify" else "r_squared"
    assert styled[score] == pytest.approx(plain[score]) and plain[score] > 0.85
    assert sorted(styled["names"]) == CHOSEN
    read = [styled[key] for key in ("task", "rows", "numeric_features", "categorical_features")]
    assert read == [task, ROWS, 4, 2]


def test_a_leak_is_warned_of_and_can_be_dropped(tmp_path: Path) -> None:
    table = random_table(0, "regress").drop(columns="ratio")
    table.insert(0, "in cents", 100 * table["label"])
    table.insert(0, "dirty", ["oops", *range(1, ROWS)])
    path = tmp_path / "table.csv"
    table.to_csv(path, index=False)

    assert '--drop "dirty"' in refusal("select", path, "--label", "label")
    assert '"in cents" gives the label away' in select(path, "--drop", "dirty")["warnings"][0]
    result = select(path, "--drop", "dirty", "--drop", "in cents")
    assert not result["warnings"] and result["left_out"] == ["dirty", "in cents"]
    assert sorted(table.drop(columns="label").columns[result["features"]]) == CHOSEN
    assert 'no column "dirt"' in refusal("select", path, "--label", "label", "--drop", "dirt")


def test_a_table_comes_from_standard_input_with_its_task_given() -> None:
    table = random_table(0, "classify")
    text = table.assign(label=(table["label"] == "yes").astype(int)).to_csv()
    done = finish(command("select", "-", "--label", "label", "--k", 2, "--task", "regress"), input=text)
    result = json.loads(done.stdout)
    assert sorted(result["names"]) == CHOSEN and result["r_squared"] > 0.5
    assert "cannot be a quantity" in refusal(
        "select", "-", "--label", "label", "--task", "regress", input=table.to_csv()
    )
