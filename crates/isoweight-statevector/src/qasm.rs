//! A circuit as OpenQASM 2. Angles have 17 significant digits, so they read back exactly.

use crate::cost::Pair;
use crate::dicke::{Dicke, all_qubits};
use crate::mixer::Term;
use crate::{Angles, CircuitError, Cost, Evolution, Qaoa, Start, WeightQaoa};

/// Defines `xy(θ)` as `exp(−iθ(XX + YY)/2)`, in two CNOTs. The outer rotations turn `XX + YY` into
/// `XX + ZZ`, and the CNOTs turn that into X on the first qubit plus Z on the second.
const PRELUDE: &str = "OPENQASM 2.0;\n\
    include \"qelib1.inc\";\n\
    gate xy(theta) a,b { \
        rx(pi/2) a; rx(pi/2) b; \
        cx a,b; rx(theta) a; rz(theta) b; cx a,b; \
        rx(-pi/2) a; rx(-pi/2) b; \
    }";

impl Qaoa {
    /// The circuit as OpenQASM 2, up to a global phase, measuring qubit `i` into bit `i`. It uses
    /// only gates of the original `qelib1.inc`.
    ///
    /// # Errors
    /// If a γ times the cost could overflow, or the circuit has [`Evolution::Exact`] or
    /// [`Start::Weight`], for which no gates are written. The same state from
    /// [`start_in_parts`](Self::start_in_parts) has them.
    pub fn to_qasm(&self, angles: &Angles) -> Result<String, CircuitError> {
        check_has_gates(&self.cost, self.evolution, angles)?;
        let start = match self.start_parts.as_slice() {
            [] => start_gates(self.start, self.cost.qubits())?,
            parts => parts.iter().flat_map(|part| part.gates()).collect(),
        };
        Ok(program(start, &self.cost, &self.terms, angles))
    }
}

impl WeightQaoa {
    /// The circuit as [`Qaoa::to_qasm`] writes it, with the gates that prepare its Dicke state.
    ///
    /// # Errors
    /// If a γ times the cost could overflow, or the circuit has [`Evolution::Exact`].
    pub fn to_qasm(&self, angles: &Angles) -> Result<String, CircuitError> {
        check_has_gates(&self.cost, self.evolution, angles)?;
        let start = Dicke {
            mask: all_qubits(self.cost.qubits()),
            ones: self.weight,
        };
        Ok(program(start.gates(), &self.cost, &self.terms, angles))
    }
}

fn check_has_gates(cost: &Cost, evolution: Evolution, angles: &Angles) -> Result<(), CircuitError> {
    angles.check(cost, evolution)?;
    match evolution {
        Evolution::Trotter => Ok(()),
        Evolution::Exact => Err(CircuitError::NoGates("the exact mixer")),
    }
}

fn program(start: Vec<String>, cost: &Cost, terms: &[Term], angles: &Angles) -> String {
    let qubits = cost.qubits();
    let mut lines = vec![
        PRELUDE.to_owned(),
        format!("qreg q[{qubits}];"),
        format!("creg c[{qubits}];"),
    ];
    lines.extend(start);
    for layer in angles.layers() {
        lines.extend(cost_gates(cost, layer.gamma));
        lines.extend(terms.iter().map(|&term| mixer_gate(term, layer.beta)));
    }
    lines.push("measure q -> c;\n".to_owned());
    lines.join("\n")
}

fn start_gates(start: Start, qubits: usize) -> Result<Vec<String>, CircuitError> {
    match start {
        Start::Uniform => Ok(vec!["h q;".to_owned()]),
        Start::Biased(probability) => {
            // After ry(θ), a qubit is 1 with probability sin²(θ/2).
            let angle = 2.0 * probability.sqrt().asin();
            Ok(vec![format!("ry({angle:.16e}) q;")])
        }
        Start::Basis(index) => {
            let ones = (0..qubits).filter(|qubit| (index >> qubit) & 1 == 1);
            Ok(ones.map(|qubit| format!("x q[{qubit}];")).collect())
        }
        Start::Weight(_) => Err(CircuitError::NoGates("a fixed-weight start")),
    }
}

/// `exp(−iγE)`, term by term. `u1(θ)` and `cu1(θ)` multiply by `exp(iθ)` where their qubits are 1.
fn cost_gates(cost: &Cost, gamma: f64) -> Vec<String> {
    let mut gates = Vec::new();
    for (qubit, &field) in cost.linear.iter().enumerate() {
        if field != 0.0 {
            let angle = -gamma * field;
            gates.push(format!("u1({angle:.16e}) q[{qubit}];"));
        }
    }
    for &Pair { low, high, weight } in &cost.pairs {
        let angle = -gamma * weight;
        gates.push(format!("cu1({angle:.16e}) q[{low}],q[{high}];"));
    }
    gates
}

fn mixer_gate(term: Term, beta: f64) -> String {
    match term {
        // rx(θ) is exp(−iθX/2).
        Term::X(qubit) => format!("rx({:.16e}) q[{qubit}];", 2.0 * beta),
        Term::Xy(low, high) => format!("xy({beta:.16e}) q[{low}],q[{high}];"),
    }
}
