use crate::{Angles, CircuitError, Evolution, Qaoa, Start};

/// `xy(θ)` is `exp(−iθ(XX + YY)/2)`, in two CNOTs.
const PRELUDE: &str = "OPENQASM 2.0;
include \"qelib1.inc\";
gate xy(theta) a,b { rx(pi/2) a; rx(pi/2) b; cx a,b; rx(theta) a; rz(theta) b; cx a,b; rx(-pi/2) a; rx(-pi/2) b; }";

impl Qaoa {
    /// The circuit as OpenQASM 2, up to a global phase, measuring qubit `i` into bit `i`. It uses
    /// only gates of the original `qelib1.inc`.
    pub fn to_qasm(&self, angles: &Angles) -> Result<String, CircuitError> {
        self.check(angles)?;
        if self.evolution != Evolution::Trotter {
            return Err(CircuitError::NoGates("the exact mixer"));
        }
        let qubits = self.cost.qubits();
        let mut lines = vec![
            PRELUDE.to_owned(),
            format!("qreg q[{qubits}];\ncreg c[{qubits}];"),
        ];
        match self.start {
            Start::Uniform => lines.push("h q;".to_owned()),
            Start::Biased(p) => lines.push(format!("ry({:.16e}) q;", 2.0 * p.sqrt().asin())),
            Start::Basis(index) => lines.extend(
                (0..qubits)
                    .filter(|i| index >> i & 1 == 1)
                    .map(|i| format!("x q[{i}];")),
            ),
            Start::Weight(_) => return Err(CircuitError::NoGates("a fixed-weight start")),
        }
        for (gamma, beta) in angles.layers() {
            let fields = self
                .cost
                .linear
                .iter()
                .enumerate()
                .filter(|(_, field)| **field != 0.0);
            lines.extend(fields.map(|(i, field)| format!("u1({:.16e}) q[{i}];", -gamma * field)));
            lines.extend(
                self.cost
                    .pairs
                    .iter()
                    .map(|(a, b, w)| format!("cu1({:.16e}) q[{a}],q[{b}];", -gamma * w)),
            );
            lines.extend(self.terms.iter().map(|term| {
                match (term.trailing_zeros(), term.ilog2()) {
                    (a, b) if a == b => format!("rx({:.16e}) q[{a}];", 2.0 * beta),
                    (a, b) => format!("xy({beta:.16e}) q[{a}],q[{b}];"),
                }
            }));
        }
        lines.push("measure q -> c;\n".to_owned());
        Ok(lines.join("\n"))
    }
}
