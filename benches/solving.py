"""Runs `solve` on instances with known values, beside the best peer that installs for each kind.

The table has tab-separated columns `file`, `n`, `k` (a number, or words if there is none to give), `problem`, `value`
and `status`. With no `value`, every run takes its whole time and is compared with the best of them.
"""

import argparse
import csv
import json
import re
import tempfile
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

import dimod
from ours import print_header, print_row, run
from peer_solvers import Attempt, History, race
from solving_plot import plot

# Some published values are in single precision.
TOLERANCE = 1e-6
MAX_FOR_EXACT = 100
UNSURE = "unconfirmed|second-hand|reported|not proven"

Row = dict[str, str]


def weight_of(row: Row) -> int | None:
    return int(row["k"]) if row["k"].isdigit() else None


def sense_of(row: Row) -> int:
    return 1 if row["problem"] in ("min-cut", "minimize", "ising") else -1


def flags_of(row: Row) -> list[str]:
    flags = [] if weight_of(row) is None else ["--k", row["k"]]
    if row["problem"] in ("max-cut", "min-cut", "densest", "ising"):
        flags += ["--problem", row["problem"]]
    return flags + ["--maximize"] * (row["problem"] == "maximize")


def peers_of(row: Row) -> list[str]:
    """None of them takes groups, which a file with its own constraints has."""
    if weight_of(row) is None and row["k"] != "none":
        return []
    heuristics = {"min-cut": ["KaHIP", "METIS"], "max-cut": ["annealing"]}.get(row["problem"], ["tabu"])
    return heuristics + ["CP-SAT"] * (int(row["n"]) <= MAX_FOR_EXACT)


def measure(row: Row, flags: argparse.Namespace, scratch: Path) -> dict[str, Any]:
    """The energy against time of each of our runs and of each peer, and our best state."""
    sense = sense_of(row)
    known = sense * float(row["value"]) if row["value"] else None
    target = -inf if known is None else known + TOLERANCE * abs(known)
    solve = [flags.folder / row["file"], *flags_of(row), "--json"]
    limits = ["--seconds", flags.seconds, "--threads", flags.threads]
    if known is not None:
        limits += ["--target", sense * target]
    results = [run("solve", *solve, *limits, "--seed", seed) for seed in range(flags.seeds)]

    peers = {}
    if peers_of(row):
        run("solve", *solve, "--sweeps", 0, "--write-model", scratch)
        model = dimod.BQM.from_serializable(json.loads(scratch.read_text()))
        model = model.change_vartype(dimod.BINARY, inplace=False).relabel_variables_as_integers(inplace=False)[0]
        for peer in peers_of(row):
            peers[peer] = race(Attempt(peer, model, weight_of(row), flags.seconds, target), flags.threads)
    ours = [[(at, sense * value) for at, value in result["history"]] for result in results]
    if known is None:
        known = min(history[-1][1] for history in [*ours, *peers.values()] if history)
    return {
        "known": known,
        "ours": ours,
        "best_labels": min(results, key=lambda result: result["energy"])["labels"],
        "peers": peers,
    }


def time_to(energy: float, history: History) -> float:
    return next((at for at, reached in history if reached <= energy + TOLERANCE * abs(energy)), inf)


def seconds(time: float) -> str:
    return f"{float(f'{time:.2g}'):g}" if time < inf else "-"


def show(name: str, row: Row, measured: dict[str, Any]) -> None:
    sense, ours = sense_of(row), measured["ours"]
    times = [time_to(measured["known"], history) for history in ours]
    peers = [
        f"{peer} {sense * history[-1][1]:.8g} in {seconds(history[-1][0])}" if history else f"{peer} none"
        for peer, history in measured["peers"].items()
    ]
    print_row(
        name,
        f"{sense * measured['known']:.8g}" + " †" * bool(re.search(UNSURE, row["status"])),
        f"{sense * median(history[-1][1] for history in ours):.8g}",
        sum(time < inf for time in times),
        seconds(median(times)),
        "; ".join(peers),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--only", default="", help="a pattern that picks instances by their files")
    parser.add_argument("--out", type=Path, help="a folder for the plot and each result; one that is there is reused")
    flags = parser.parse_args()

    print_header("Instance", "Known", "Ours", "Reached", "Time to it, s", "Peers: best value, and its time in s")
    with flags.table.open() as table, tempfile.TemporaryDirectory() as scratch:
        out = flags.out or Path(scratch)
        out.mkdir(parents=True, exist_ok=True)
        everything = {}
        for row in csv.DictReader(table, delimiter="\t"):
            if not re.search(flags.only, row["file"]):
                continue
            name = Path(row["file"]).name.split(".")[0]
            saved = out / f"{name}.json"
            if not saved.exists():
                saved.write_text(json.dumps(measure(row, flags, Path(scratch) / "model.json")))
            everything[name] = json.loads(saved.read_text())
            show(name, row, everything[name])
        plot(everything, flags.seconds, out / "solving.svg")


if __name__ == "__main__":
    main()
