"""The hardware route on a fake IBM device, beside noiseless circuits and uniformly random counts."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from noise import AER, BETA, SEEDS, VARIABLES, WEIGHT, exact_mean, import_counts, summarise, write_model
from ours import print_header, print_row, run

IBM = AER.with_name("run_on_ibm.py")
SHOTS = 4000
NOISELESS, RANDOM = "noiseless", "random"


def write_random_counts(folder: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for entry in json.loads((folder / "manifest.json").read_text())["circuits"]:
        patterns = rng.integers(2 ** entry["qubits"], size=entry["shots"])
        (folder / entry["counts"]).write_text(json.dumps(Counter(map(hex, patterns))))


def write_counts(source: str, folder: Path, seed: int) -> list[int]:
    """Returns a circuit's mean two-qubit gates before and after transpiling, if there is a device."""
    if source == RANDOM:
        write_random_counts(folder, seed)
        return []
    if source == NOISELESS:
        subprocess.run([sys.executable, AER, folder, f"--seed={seed}"], check=True)
        return []
    command = [sys.executable, str(IBM), str(folder), f"--backend={source}", f"--seed={seed}"]
    [gates] = re.findall(r"(\d+) before transpiling, (\d+) after", subprocess.check_output(command, text=True))
    return [int(count) for count in gates]


def measure(model: Path, exact: float, block_size: int, source: str) -> None:
    results, gates = [], []
    for seed in range(SEEDS):
        folder = model.with_name(f"{source}-{block_size}-{seed}")
        flags = [model, "--k", WEIGHT, "--beta", BETA, "--dir", folder, "--json"]
        flags += ["--block-size", block_size, "--seed", seed]
        run("hardware", "export", *flags, "--shots", SHOTS)
        gates.append(write_counts(source, folder, seed))
        results.append(import_counts(flags, exact))
    gates_cell = " → ".join(f"{count:.0f}" for count in np.mean(gates, axis=0))
    print_row(block_size, source, gates_cell, *summarise(results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="fake_kolkata")
    parser.add_argument("--block-sizes", type=int, nargs="+", default=[4, 6, 8])
    flags = parser.parse_args()
    if not flags.backend.startswith("fake_"):
        parser.error("--backend must be a fake one, since a real one costs money")
    with tempfile.TemporaryDirectory() as name:
        model = Path(name) / "model.coo"
        exact = exact_mean(write_model(model, VARIABLES))
        print(f"Exact mean energy: {exact:.3f}\n")
        print_header("Block size", "Counts", "Two-qubit gates", "Gain per step", "Range", "Acceptance", "Mean energy")
        for block_size in flags.block_sizes:
            for source in (NOISELESS, flags.backend, RANDOM):
                measure(model, exact, block_size, source)


if __name__ == "__main__":
    main()
