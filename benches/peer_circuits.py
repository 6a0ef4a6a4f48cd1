"""The same XY-ring QAOA circuit in each peer, set up once so that only running it is timed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml
import qiskit
import qulacs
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
