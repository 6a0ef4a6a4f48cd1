"""Runs `solve` on instances with known values, beside dwave-samplers' annealing and tabu search.

The table has tab-separated columns `file`, `k` (a number or `none`), `problem` and `value`.
"""

import argparse
import csv
import json
import tempfile
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

import dimod
from ours import print_header, print_row, run
from peer_solvers import best_of

# Some published values are in single precision.
TOLERANCE = 1e-6


def flags_of(row: dict[str, str]) -> list[str]:
    flags = [] if row["k"] == "none" else ["--k", row["k"]]
    if row["problem"] in ("max-cut", "min-cut", "densest", "ising"):
        flags += ["--problem", row["problem"]]
    return flags + ["--maximize"] * (row["problem"] == "maximize")


def time_to(energy: float, sense: int, results: list[Any]) -> float:
    """The median time in which our runs reached an energy."""
    goal = energy + TOLERANCE * abs(energy)
    return float(
        median(next((at for at, value in result["history"] if sense * value <= goal), inf) for result in results)
    )


def compare(row: dict[str, str], flags: argparse.Namespace, scratch: Path) -> None:
    sense = 1 if row["problem"] in ("min-cut", "minimize", "ising") else -1
    known = sense * float(row["value"])
    target, solve = known + TOLERANCE * abs(known), [flags.folder / row["file"], *flags_of(row), "--json"]
    limits = ["--seconds", flags.seconds, "--threads", flags.threads, "--target", sense * target]
    results = [run("solve", *solve, *limits, "--seed", seed) for seed in range(flags.seeds)]

    def gap(energy: float) -> str:
        return f"{0 if abs(energy - known) <= target - known else 100 * (energy - known) / abs(known):.3g} %"

    reached = time_to(known, sense, results)
    cells = [
        f"{sum(result['energy'] <= target for result in results)} of {flags.seeds}",
        gap(median(result["energy"] for result in results)),
        f"{reached:.2g}" if reached < inf else "-",
    ]
    run("solve", *solve, "--sweeps", 0, "--write-model", scratch)
    model = dimod.BQM.from_serializable(json.loads(scratch.read_text())).change_vartype(dimod.BINARY, inplace=False)
    for peer in ("annealing", "tabu"):
        energy, found = best_of(
            peer, model, None if row["k"] == "none" else int(row["k"]), flags.seconds, target, flags.threads
        )
        cells += [gap(energy), f"{found / time_to(energy, sense, results):,.1f}×"] if energy < inf else ["none", "-"]
    print_row(Path(row["file"]).stem, row["value"], *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int, default=2)
    flags = parser.parse_args()
    print_header(
        "Instance",
        "Known",
        "Reached",
        "Median gap",
        "Time to it, s",
        "Annealing's gap",
        "We are sooner",
        "Tabu's gap",
        "We are sooner",
    )
    with flags.table.open() as table, tempfile.TemporaryDirectory() as folder:
        for row in csv.DictReader(table, delimiter="\t"):
            compare(row, flags, Path(folder) / "model.json")


if __name__ == "__main__":
    main()
