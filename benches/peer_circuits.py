"""The same XY-ring QAOA circuit in each peer, set up once so that only running it is timed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ffsim
import numpy as np
import pennylane as qml
import qiskit
import qulacs
from ffsim._lib import apply_givens_rotation_in_place
from ffsim.gates.orbital_rotation import _zero_one_subspace_indices
from pennylane_lightning.lightning_qubit_ops import StateVectorC128
from qiskit_aer import AerSimulator

GAMMAS = [0.1, 0.2, 0.3, 0.4, 0.5]
BETAS = [-0.5, -0.4, -0.3, -0.2, -0.1]

Edge = tuple[int, int, float]


@dataclass
class Circuit:
    qubits: int
    edges: list[Edge]

    def ring(self) -> list[tuple[int, int]]:
        starts = [*range(0, self.qubits - 1, 2), *range(1, self.qubits - 1, 2), self.qubits - 1]
        return [(a, (a + 1) % self.qubits) for a in starts]

    def diagonal(self, reverse: bool = False) -> Any:
        index = np.arange(1 << self.qubits)
        spin = [1 - 2 * (index >> (self.qubits - 1 - q if reverse else q) & 1) for q in range(self.qubits)]
        return sum(weight * spin[a] * spin[b] for a, b, weight in self.edges)


def lightning(circuit: Circuit) -> Callable[[], float]:
    """Gates called on the C++ state directly, from a stored uniform state."""
    state = StateVectorC128(circuit.qubits)
    diagonal, size = circuit.diagonal(reverse=True), 1 << circuit.qubits
    uniform, amplitudes = np.full(size, size**-0.5, dtype=complex), np.empty(size, dtype=complex)

    def forward() -> float:
        state.updateData(uniform)
        for gamma, beta in zip(GAMMAS, BETAS, strict=True):
            for a, b, weight in circuit.edges:
                state.IsingZZ([a, b], False, [2 * gamma * weight])
            for a, b in circuit.ring():
                state.IsingXY([a, b], False, [-2 * beta])
        state.getState(amplitudes)
        return float(np.vdot(amplitudes, diagonal * amplitudes).real)

    return forward


def lightning_gradient(circuit: Circuit) -> Callable[[], Any]:
    cost = qml.Hamiltonian([w for _, _, w in circuit.edges], [qml.Z(a) @ qml.Z(b) for a, b, _ in circuit.edges])

    def expectation(angles: Any) -> Any:
        for wire in range(circuit.qubits):
            qml.Hadamard(wire)
        for layer in range(len(GAMMAS)):
            for a, b, weight in circuit.edges:
                qml.IsingZZ(2 * weight * angles[layer], [a, b])
            for a, b in circuit.ring():
                qml.IsingXY(-2 * angles[len(GAMMAS) + layer], [a, b])
        return qml.expval(cost)

    node = qml.QNode(expectation, qml.device("lightning.qubit", wires=circuit.qubits), diff_method="adjoint")
    return lambda: qml.grad(node)(qml.numpy.array(GAMMAS + BETAS, requires_grad=True))


def on_qulacs(circuit: Circuit) -> Callable[[], float]:
    gates, state, diagonal = (
        qulacs.QuantumCircuit(circuit.qubits),
        qulacs.QuantumState(circuit.qubits),
        circuit.diagonal(),
    )
    for qubit in range(circuit.qubits):
        gates.add_H_gate(qubit)
    for gamma, beta in zip(GAMMAS, BETAS, strict=True):
        for a, b, weight in circuit.edges:
            gates.add_multi_Pauli_rotation_gate([a, b], [3, 3], -2 * gamma * weight)
        cos, sin = np.cos(beta), -1j * np.sin(beta)
        for pair in circuit.ring():
            gates.add_dense_matrix_gate(
                list(pair), np.array([[1, 0, 0, 0], [0, cos, sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]])
            )

    def forward() -> float:
        state.set_zero_state()
        gates.update_quantum_state(state)
        amplitudes = state.get_vector()
        return float(np.vdot(amplitudes, diagonal * amplitudes).real)

    return forward


def on_aer(circuit: Circuit) -> Callable[[], float]:
    gates, diagonal = qiskit.QuantumCircuit(circuit.qubits), circuit.diagonal()
    gates.h(range(circuit.qubits))
    for gamma, beta in zip(GAMMAS, BETAS, strict=True):
        for a, b, weight in circuit.edges:
            gates.rzz(2 * gamma * weight, a, b)
        for pair in circuit.ring():
            gates.unitary(qiskit.circuit.library.XXPlusYYGate(2 * beta).to_matrix(), pair)
    gates.save_statevector()
    backend = AerSimulator(method="statevector", max_parallel_threads=1)

    def forward() -> float:
        amplitudes = np.asarray(backend.run(gates, shots=1).result().get_statevector())
        return float(np.vdot(amplitudes, diagonal * amplitudes).real)

    return forward


def weight_diagonal(circuit: Circuit, ones: int) -> Any:
    """The energies of the patterns of one weight, in ffsim's order."""
    count = ffsim.dim(circuit.qubits, ones)
    patterns = np.asarray(ffsim.addresses_to_strings(np.arange(count), circuit.qubits, ones))
    return sum(weight * (1 - 2 * ((patterns >> a ^ patterns >> b) & 1)) for a, b, weight in circuit.edges)


def from_dicke(diagonal: Any, mix: Callable[[Any, float], Any]) -> Callable[[], float]:
    """The cost's phases are taken once for each distinct energy, which is quicker than gates."""
    levels, level_of = np.unique(diagonal, return_inverse=True)

    def forward() -> float:
        amplitudes = np.full(len(diagonal), len(diagonal) ** -0.5, dtype=complex)
        for gamma, beta in zip(GAMMAS, BETAS, strict=True):
            amplitudes *= np.exp(-1j * gamma * levels)[level_of]
            amplitudes = mix(amplitudes, beta)
        return float(np.vdot(amplitudes, diagonal * amplitudes).real)

    return forward


def ffsim_public(circuit: Circuit, ones: int) -> Callable[[], float]:
    """A layer's gates as one orbital rotation, which is far quicker than a call for each gate.

    Each is a Givens rotation with phase -pi/2. With an odd number of ones, the ring's closing edge
    has no fermionic sign.
    """

    def layer(beta: float) -> Any:
        cos, sin = np.cos(beta), -1j * np.sin(beta)
        product = np.eye(circuit.qubits, dtype=complex)
        for a, b in circuit.ring():
            product[[a, b]] = np.array([[cos, sin], [sin, cos]]) @ product[[a, b]]
        return product

    layers = {beta: layer(beta) for beta in BETAS}

    def mix(amplitudes: Any, beta: float) -> Any:
        return ffsim.apply_orbital_rotation(amplitudes, layers[beta], circuit.qubits, ones, copy=False)

    return from_dicke(weight_diagonal(circuit, ones), mix)


def ffsim_kernel(circuit: Circuit, ones: int) -> Callable[[], float]:
    """Its compiled rotation called directly, once an edge, on stored lists of partners."""
    partners = [np.split(_zero_one_subspace_indices(circuit.qubits, ones, pair), 2) for pair in circuit.ring()]

    def mix(amplitudes: Any, beta: float) -> Any:
        column = amplitudes.reshape(-1, 1)
        for first, second in partners:
            apply_givens_rotation_in_place(column, np.cos(beta), -1j * np.sin(beta), first, second)
        return amplitudes

    return from_dicke(weight_diagonal(circuit, ones), mix)
