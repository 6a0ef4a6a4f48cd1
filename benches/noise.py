"""The hardware route through Qiskit Aer, as the error of each CNOT rises."""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from ours import print_header, print_row, run
from qiskit import qasm2
from qiskit.quantum_info import Statevector

VARIABLES, WEIGHT, BETA = 24, 10, 0.5
ERRORS = [0.0, 0.001, 0.003, 0.01, 0.03]
SEEDS = 3
AER = Path(__file__).parent.parent / "examples" / "run_on_aer.py"


def write_model(path: Path, variables: int) -> np.ndarray:
    """A ring with chords and fields, all random, so that no symmetry can hide a wrong bit order."""
    rng, half = np.random.default_rng(0), variables // 2
    pairs = [(i, (i + 1) % variables) for i in range(variables)] + [(i, i + half) for i in range(half)]
    terms = [(i, i, rng.normal(0, 0.5)) for i in range(variables)] + [(i, j, rng.normal()) for i, j in pairs]
    np.savetxt(path, terms, fmt=["%d", "%d", "%.17g"], header="vartype=SPIN")
    return np.array(terms)


def energies(terms: np.ndarray, states: np.ndarray) -> np.ndarray:
    def spin(variable: float) -> np.ndarray:
        return 2 * (states >> int(variable) & 1) - 1

    return np.sum([value * spin(i) * (1 if i == j else spin(j)) for i, j, value in terms], axis=0)


def check_circuit(folder: Path) -> None:
    terms = write_model(folder / "small.coo", 8)
    ours = run("simulate", folder / "small.coo", "--qasm", folder / "small.qasm", "--json")
    circuit = qasm2.load(folder / "small.qasm").remove_final_measurements(inplace=False)
    theirs = Statevector(circuit).probabilities() @ energies(terms, np.arange(256))
    np.testing.assert_allclose(ours["expectation"], theirs, rtol=1e-9)


def exact_mean(terms: np.ndarray) -> float:
    states = np.fromiter(map(sum, itertools.combinations([1 << i for i in range(VARIABLES)], WEIGHT)), int)
    values = energies(terms, states)
    return float(np.average(values, weights=np.exp(-BETA * values)))


def import_counts(flags: list[object], exact: float) -> dict[str, float]:
    result = run("hardware", "import", *flags)
    np.testing.assert_allclose(result["mean_energy"], exact, atol=5 * result["mcse"])
    return result


def summarise(results: list[dict[str, float]]) -> list[str]:
    """The cells for the gain, its range over seeds, the acceptance and the mean energy."""
    gains, acceptances, means, errors = (
        np.array([result[key] for result in results]) for key in ("gain_per_step", "acceptance", "mean_energy", "mcse")
    )
    return [
        f"{gains.mean():.1f}×",
        f"{gains.min():.1f} to {gains.max():.1f}",
        f"{acceptances.mean():.2f}",
        f"{means.mean():.3f} ± {np.linalg.norm(errors) / len(results):.3f}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        check_circuit(folder)
        exact = exact_mean(write_model(folder / "model.coo", VARIABLES))
        print(f"Exact mean energy: {exact:.3f}\n")
        print_header("CNOT error", "Gain per step", "Range", "Acceptance", "Mean energy")
        flags = [folder / "model.coo", "--k", WEIGHT, "--beta", BETA, "--dir", folder, "--json"]
        for error in ERRORS:
            results = []
            for seed in range(SEEDS):
                run("hardware", "export", *flags, "--seed", seed, "--shots", 4000)
                subprocess.run([sys.executable, AER, folder, f"--error={error}", f"--seed={seed}"], check=True)
                results.append(import_counts([*flags, "--seed", seed], exact))
            print_row(f"{100 * error:g} %", *summarise(results))


if __name__ == "__main__":
    main()
