"""Portfolios from the files that pandas saves have the means and covariances that pandas gives."""

import itertools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from programs import command, finish, run

TICKERS = ["OAK", "BRK-B", "7203.T", "LOW", "^IDX", "a,b", "=X", "MU"]
HELD = 3
FLAGS = ("--k", HELD, "--seconds", 0.05)


def random_prices() -> pd.DataFrame:
    """With a late listing and scattered gaps."""
    rng = np.random.default_rng(0)
    steps = rng.normal(0.001, 0.02, (120, len(TICKERS))) + rng.normal(0, 0.01, (120, 1))
    dates = pd.bdate_range("2023-11-01", periods=120, name="Date")
    prices = pd.DataFrame(rng.uniform(20, 400, len(TICKERS)) * np.exp(steps.cumsum(axis=0)), dates, TICKERS)
    prices.iloc[:30, 1] = np.nan
    return prices.mask(rng.random(prices.shape) < 0.03)


PRICES = random_prices()
RETURNS = PRICES.pct_change(fill_method=None)


def as_yfinance(prices: pd.DataFrame) -> pd.DataFrame:
    fields = {"Close": prices, "High": prices + 1, "Volume": prices.round() * 1000}
    return pd.concat(fields, axis=1, names=["Price", "Ticker"])


def assert_best_by_pandas(result: dict[str, Any]) -> None:
    means, covariance = RETURNS.mean(), RETURNS.cov()

    def objective(held: list[str]) -> float:
        return float(0.9 * covariance.loc[held, held].to_numpy().mean() - 0.1 * means[held].mean())

    best = min(map(list, itertools.combinations(TICKERS, HELD)), key=objective)
    assert sorted(result["labels"]) == sorted(best)
    assert result["objective"] == pytest.approx(objective(best), rel=1e-9)
    assert result["mean_return"] == pytest.approx(means[best].mean(), rel=1e-9)


WRITERS: dict[str, Callable[[Path], object]] = {
    "prices": PRICES.to_csv,
    "newest first": lambda path: PRICES[::-1].to_csv(path, date_format="%m/%d/%Y"),
    "German": lambda path: PRICES.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%y"),
    "time zone": PRICES.tz_localize("America/New_York").to_csv,
    "row numbers": lambda path: PRICES.reset_index().to_csv(path, na_rep="NA"),
    "sideways": PRICES.T.to_csv,
    "long": PRICES.reset_index().melt("Date", var_name="Ticker", value_name="Close").dropna().to_csv,
    "yfinance": as_yfinance(PRICES).to_csv,
    "yfinance by ticker": as_yfinance(PRICES).swaplevel(axis=1).sort_index(axis=1).to_csv,
    "returns": RETURNS.to_csv,
    "returns alone": lambda path: RETURNS.to_csv(path, index=False),
    "percentages": RETURNS.map(lambda value: f"{value:.12%}", na_action="ignore").to_csv,
    "covariances": RETURNS.cov().assign(mean=RETURNS.mean()).to_csv,
}


@pytest.mark.parametrize("layout", WRITERS)
def test_each_layout_gives_the_best_portfolio(layout: str, tmp_path: Path) -> None:
    WRITERS[layout](tmp_path / "assets.csv")
    assert_best_by_pandas(run("portfolio", tmp_path / "assets.csv", *FLAGS))


def test_a_matrix_on_standard_input_finds_its_means_by_name(tmp_path: Path) -> None:
    RETURNS.mean().sort_values().to_csv(tmp_path / "means.csv")
    done = finish(command("portfolio", "-", "--means", tmp_path / "means.csv", *FLAGS), input=RETURNS.cov().to_csv())
    assert_best_by_pandas(json.loads(done.stdout))


def test_rules_go_by_ticker(tmp_path: Path) -> None:
    PRICES.to_csv(tmp_path / "prices.csv")
    result = run("portfolio", tmp_path / "prices.csv", *FLAGS, "--fix", "=X=1", "--fix", "OAK=1", "--fix", "a,b=1")
    assert result["labels"] == ["OAK", "a,b", "=X"]
    assert result["read"]["description"].startswith("prices of 8 assets on 120 dates")
