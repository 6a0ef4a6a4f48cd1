"""Runs the circuits that `hardware export` wrote on Qiskit Aer, and saves their counts beside them.

    pip install qiskit qiskit-aer
    python examples/run_on_aer.py circuits --error 0.002

For a real device, use run_on_ibm.py.
"""

import argparse
from pathlib import Path

from circuit_folder import load_circuit, read_manifest, run_script, write_json
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error


def make_backend(error: float) -> AerSimulator:
    noise = NoiseModel(basis_gates=["cx", "u"])
    if error > 0:
        noise.add_all_qubit_quantum_error(depolarizing_error(error, 2), ["cx"])
    return AerSimulator(noise_model=noise)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run exported circuits on Qiskit Aer.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--error", type=float, default=0.0, help="depolarising error of each CNOT")
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()

    backend = make_backend(flags.error)
    for number, entry in enumerate(read_manifest(flags.folder)):
        circuit = transpile(load_circuit(flags.folder, entry), basis_gates=["cx", "u"], optimization_level=1)
        job = backend.run(circuit, shots=entry.shots, seed_simulator=(flags.seed * 4096 + number) << 24)
        write_json(flags.folder / entry.counts, job.result().get_counts())


if __name__ == "__main__":
    run_script(main)
