"""The gap to the known value against time, on the instances that take us longest."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from peer_solvers import History

ROWS, COLUMNS = 3, 3
# Gaps below this many per cent are on a linear scale, so that 0 can be shown.
LINEAR_GAP = 0.01
COLOURS = {"ours": "C0", "KaHIP": "C1", "METIS": "C2", "annealing": "C3", "tabu": "C4", "CP-SAT": "C5"}


def gaps_at(times: Any, history: History, known: float) -> Any:
    """In per cent, and NaN before the first result."""
    found, energies = np.array(history).T
    gaps = np.append(100 * (energies - known) / abs(known), np.nan)
    return gaps[np.searchsorted(found, times, side="right") - 1]


def plot(everything: dict[str, Any], seconds: float, path: Path) -> None:
    def time_taken(name: str) -> float:
        return float(np.median([history[-1][0] for history in everything[name]["ours"]]))

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "solving", "font.size": 8})
    figure, panels = plt.subplots(ROWS, COLUMNS, figsize=(8, 6), sharex=True, layout="constrained")
    times = np.geomspace(seconds / 1000, seconds, 60)
    slowest = sorted((name for name in everything if everything[name]["peers"]), key=time_taken, reverse=True)
    for name, panel in zip(sorted(slowest[: ROWS * COLUMNS]), panels.flat, strict=False):
        known, peers = everything[name]["known"], everything[name]["peers"]
        lines = {"ours": np.median([gaps_at(times, history, known) for history in everything[name]["ours"]], axis=0)}
        lines |= {peer: gaps_at(times, history, known) for peer, history in peers.items() if history}
        for label, gaps in lines.items():
            panel.plot(times, gaps, label=label, color=COLOURS[label])
        panel.set_yscale("symlog", linthresh=LINEAR_GAP)
        panel.set(title=name, xscale="log", ylim=(-LINEAR_GAP, 100))
        panel.legend(frameon=False)
    figure.supxlabel("Seconds")
    figure.supylabel("Gap to the known value, %")
    figure.savefig(path, metadata={"Date": None})
