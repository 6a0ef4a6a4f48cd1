"""Writes arviz_cases.json: seeded chains with ArviZ's diagnostics of them."""

import json
from pathlib import Path

import arviz
import numpy as np
from numpy.typing import NDArray


def autoregressive(seed: int, chains: int, draws: int, memory: float) -> NDArray[np.float64]:
    values = np.random.default_rng(seed).normal(size=(chains, draws))
    for t in range(1, draws):
        values[:, t] += memory * values[:, t - 1]
    return values


def main() -> None:
    cases = {
        "independent": autoregressive(0, 4, 100, 0.0),
        "sticky, odd length": autoregressive(1, 3, 301, 0.9),
        "antithetic": autoregressive(2, 2, 200, -0.7),
        "shifted apart": autoregressive(3, 4, 80, 0.5) + np.arange(4)[:, None],
        "unequal spread": autoregressive(4, 2, 150, 0.2) * np.array([[1.0], [5.0]]),
        "ties": np.round(autoregressive(5, 4, 120, 0.6)),
        "heavy tails": autoregressive(6, 2, 200, 0.5) ** 3,
        "short": autoregressive(7, 2, 10, 0.3),
    }
    records = []
    for name, exact in cases.items():
        chains = np.round(exact, 3)
        record = {
            "name": name,
            "arviz": arviz.__version__,
            "r_hat": float(arviz.rhat(chains, method="rank")),
            "ess_bulk": float(arviz.ess(chains, method="bulk")),
            "ess_tail": float(arviz.ess(chains, method="tail")),
            "mcse": np.asarray(arviz.mcse(chains, method="mean")).item(),
            "chains": chains.tolist(),
        }
        records.append(json.dumps(record, separators=(",", ":")))
    Path(__file__).with_suffix(".json").write_text("[\n" + ",\n".join(records) + "\n]\n")


if __name__ == "__main__":
    main()
