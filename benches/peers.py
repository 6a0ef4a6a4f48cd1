"""Times each stage beside other libraries, on one thread, after checking that the answers agree."""

import argparse
import gzip
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dimod
import numpy as np
import peer_circuits as circuits
from dwave.samplers import SimulatedAnnealingSampler
from ours import print_header, print_row, run
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import mutual_info_score

# The contestants take turns this many times, so that noise falls on them alike.
ROUNDS = 5


def least_time(work: Callable[[], Any], repeats: int) -> tuple[Any, float]:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, min(times)


def glass(variables: int, folder: Path) -> tuple[Path, list[circuits.Edge]]:
    path = folder / f"{variables}.coo"
    run("timings", "write", variables, path)
    return path, [(int(a), int(b), float(weight)) for a, b, weight in np.loadtxt(path) if a != b]


def show(work: str, ours: float, other: str, theirs: float, ratio: str) -> None:
    def spell(seconds: float) -> str:
        unit, scale = next(pair for pair in [("s", 1), ("ms", 1e-3), ("ns", 1e-9)] if seconds >= pair[1])
        return f"{float(f'{seconds / scale:.3g}'):g} {unit}"

    print_row(work, spell(ours), other, spell(theirs), ratio)


def show_speedup(work: str, ours: float, other: str, theirs: float) -> None:
    show(work, ours, other, theirs, f"{theirs / ours:,.1f}× faster")


def simulate(path: Path, repeats: int, *flags: object) -> Any:
    gammas, betas = (",".join(map(str, values)) for values in (circuits.GAMMAS, circuits.BETAS))
    return run("simulate", path, "--gammas", gammas, "--betas", betas, "--repeat", repeats, "--json", *flags)


def compare_circuits(qubits: int, folder: Path) -> None:
    """Returns the time of Lightning's gradient."""
    path, edges = glass(qubits, folder)
    circuit, repeats = circuits.Circuit(qubits, edges), 10 if qubits == 16 else 2
    peers = {"Lightning": circuits.lightning, "Qulacs": circuits.on_qulacs, "Aer": circuits.on_aer}
    works = {name: peer(circuit) for name, peer in peers.items()} | {"adjoint": circuits.lightning_gradient(circuit)}
    times: dict[str, float] = {}
    for _ in range(ROUNDS):
        ours = simulate(path, repeats)
        latest = {"forward": ours["forward_seconds"], "gradient": ours["gradient_seconds"]}
        for name, work in works.items():
            value, latest[name] = least_time(work, repeats if name == "Lightning" else repeats // 2)
            np.testing.assert_allclose(value, ours["gradient" if name == "adjoint" else "expectation"], atol=1e-8)
        times = {name: min(seconds, times.get(name, seconds)) for name, seconds in latest.items()}
    for name in peers:
        show_speedup(f"QAOA, {qubits} qubits", times["forward"], name, times[name])
    show_speedup("its gradient", times["gradient"], "Lightning", times["adjoint"])


def compare_weight(qubits: int, ones: int, folder: Path) -> None:
    path, edges = glass(qubits, folder)
    circuit = circuits.Circuit(qubits, edges)
    works = {
        "ffsim": circuits.ffsim_public(circuit, ones),
        "ffsim's inner kernel": circuits.ffsim_kernel(circuit, ones),
    }
    for work in works.values():
        work()  # ffsim caches its lists of indices on a first call.
    times: dict[str, list[float]] = {name: [] for name in ["ours", *works]}
    for _ in range(ROUNDS):
        ours = simulate(path, 5, "--start", "dicke", "--k", ones)
        times["ours"].append(ours["forward_seconds"])
        for name, work in works.items():
            value, seconds = least_time(work, 1 if name == "ffsim" else 3)
            np.testing.assert_allclose(value, ours["expectation"], atol=1e-8)
            times[name].append(seconds)
    for name in works:
        show_speedup(f"QAOA, {qubits} qubits, {ones} ones", min(times["ours"]), name, min(times[name]))


def compare_steps(variables: int, folder: Path) -> None:
    model = dimod.BQM({}, {(a, b): weight for a, b, weight in glass(variables, folder)[1]}, 0, "SPIN")
    sweeps, ours = 5_000_000 // variables, run("timings", "steps", variables)
    anneal = SimulatedAnnealingSampler().sample
    flip = least_time(lambda: anneal(model, num_sweeps=sweeps, beta_range=(0.5, 0.5), seed=1), 7)[1] / (
        sweeps * variables
    )
    swap, block, shared = ours["kawasaki"], ours["surrogate"], ours["surrogate_on_two"]
    show(f"Kawasaki step, N = {variables}", swap, "dwave-samplers' flip", flip, f"{swap / flip:.2f} flips")
    show(f"surrogate step, N = {variables}", block, "our Kawasaki step", swap, f"{block / swap:.1f} steps")
    show_speedup("the same on two threads", shared, "one thread", block)


def compare_preparation() -> None:
    def seconds_a_block(recipe: str, threads: int) -> float:
        results = [run("timings", recipe, 128, threads) for _ in range(2)]
        return float(min(result["seconds"] / result["blocks"] for result in results))

    tuned = seconds_a_block("tuned", 1)
    for recipe in ["blind", "paper"]:
        show_speedup("preparing a block, tuned", tuned, recipe, seconds_a_block(recipe, 1))
    show_speedup("the same on two threads", seconds_a_block("tuned", 2), "one thread", tuned)


def compare_mnist(folder: Path) -> None:
    def load(part: str) -> tuple[Any, Any]:
        images, labels = (
            gzip.decompress((folder / f"{part}-{name}-ubyte.gz").read_bytes())
            for name in ("images-idx3", "labels-idx1")
        )
        return np.frombuffer(images, np.uint8, offset=16).reshape(-1, 784), np.frombuffer(labels, np.uint8, offset=8)

    ours, (images, labels), (test_images, test_labels) = run("timings", "mnist", folder), load("train"), load("t10k")
    bits = np.ascontiguousarray(images.T > 127)
    values, seconds = least_time(lambda: [mutual_info_score(bits[i], bits[j]) for i, j, _ in ours["pairs"]], 2)
    np.testing.assert_allclose(values, [value for _, _, value in ours["pairs"]], atol=1e-9)
    seconds *= 784 * 783 / 2 / len(values)
    show_speedup("MNIST pair information", ours["seconds"], "scikit-learn, from 100 pairs", seconds)
    fitted = LogisticRegression(max_iter=1000).fit(images[:, ours["pixels"]] / 255, labels)
    accuracy = fitted.score(test_images[:, ours["pixels"]] / 255, test_labels)
    np.testing.assert_allclose(ours["accuracy"], accuracy, atol=0.003)
    print(f"\nAccuracy on the same 50 pixels: ours {ours['accuracy']:.2%}, scikit-learn's {accuracy:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mnist", type=Path, help="a folder with MNIST's gzipped IDX files")
    parser.add_argument("--only", choices=["circuits", "weights", "surrogate"], help="one group of rows")
    flags = parser.parse_args()
    # ffsim reads this when it first runs. Our programs are told their threads.
    os.environ["RAYON_NUM_THREADS"] = "1"
    print_header("Work", "Ours", "Beside", "Its time", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        if flags.only in (None, "circuits"):
            compare_circuits(16, Path(folder))
            compare_circuits(20, Path(folder))
        if flags.only in (None, "weights"):
            compare_weight(28, 5, Path(folder))
            compare_weight(22, 11, Path(folder))
        if flags.only in (None, "surrogate"):
            for variables in [128, 512]:
                compare_steps(variables, Path(folder))
            compare_preparation()
    if flags.only:
        return
    if flags.mnist:
        compare_mnist(flags.mnist)
    print(
        f"\nPeak memory with a surrogate at N = 10,000: {run('timings', 'untrained', 10_000)['peak_megabytes']:.0f} MB"
    )


if __name__ == "__main__":
    main()
