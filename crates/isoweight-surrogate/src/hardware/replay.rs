//! Simulates an exported circuit from its OpenQASM, which is all that a folder keeps of it.
//!
//! This knows only the statements that `Qaoa::to_qasm` writes, one to a line.

use num_complex::Complex64;

/// A gate's action on a pair of amplitudes, row by row.
type Matrix = [[Complex64; 2]; 2];

const ZERO: Complex64 = Complex64::ZERO;
const ONE: Complex64 = Complex64::ONE;
/// The statements that do nothing to the state.
const DECLARATIONS: [&str; 6] = ["OPENQASM", "include", "gate", "qreg", "creg", "measure"];

/// The probability of each pattern, or `None` if the program is not one of ours on so many qubits.
pub(super) fn probabilities(qasm: &str, qubits: usize) -> Option<Vec<f64>> {
    let mut state = vec![ZERO; 1 << qubits];
    state[0] = ONE;
    for line in qasm.lines().filter(|line| !line.trim().is_empty()) {
        let (gate, operands) = line.split_once(' ')?;
        if !DECLARATIONS.contains(&gate) {
            apply(&mut state, gate, operands.strip_suffix(';')?, qubits)?;
        }
    }
    Some(state.iter().map(Complex64::norm_sqr).collect())
}

fn apply(state: &mut [Complex64], gate: &str, operands: &str, qubits: usize) -> Option<()> {
    let (name, angle) = match gate.split_once('(') {
        Some((name, angle)) => (name, angle.strip_suffix(')')?.parse().ok()?),
        None => (gate, 0.0),
    };
    let mask_of = |operand: &str| {
        let qubit: usize = operand
            .strip_prefix("q[")?
            .strip_suffix(']')?
            .parse()
            .ok()?;
        (qubit < qubits).then(|| 1 << qubit)
    };

    if let Some((first, second)) = operands.split_once(',') {
        let first = mask_of(first)?;
        let second = mask_of(second)?;
        let both = first | second;
        match name {
            "cx" => mix(state, first, both, matrix("x", angle)?),
            "cu1" => mix(state, first, both, matrix("u1", angle)?),
            // Between 01 and 10, (XX + YY)/2 is X. It does nothing to 00 and 11.
            "xy" => mix(state, first, second, matrix("rx", 2.0 * angle)?),
            _ => return None,
        }
    } else if operands == "q" {
        for qubit in 0..qubits {
            mix(state, 0, 1 << qubit, matrix(name, angle)?);
        }
    } else {
        mix(state, 0, mask_of(operands)?, matrix(name, angle)?);
    }
    Some(())
}

/// A gate on one qubit, as `qelib1.inc` defines it.
fn matrix(name: &str, angle: f64) -> Option<Matrix> {
    let cos = Complex64::from((angle / 2.0).cos());
    let sin = Complex64::from((angle / 2.0).sin());
    let root_half = Complex64::from(std::f64::consts::FRAC_1_SQRT_2);
    Some(match name {
        "x" => [[ZERO, ONE], [ONE, ZERO]],
        "h" => [[root_half, root_half], [root_half, -root_half]],
        "rx" => [[cos, -Complex64::I * sin], [-Complex64::I * sin, cos]],
        "ry" => [[cos, -sin], [sin, cos]],
        "u1" => [[ONE, ZERO], [ZERO, Complex64::cis(angle)]],
        _ => return None,
    })
}

/// Applies `matrix` to each pair of basis states that have the bits `first` and `second` on the
/// gate's qubits, and agree on all the others.
fn mix(state: &mut [Complex64], first: usize, second: usize, matrix: Matrix) {
    let [top, bottom] = matrix;
    for others in (0..state.len()).filter(|index| index & (first | second) == 0) {
        let a = state[others | first];
        let b = state[others | second];
        state[others | first] = top[0] * a + top[1] * b;
        state[others | second] = bottom[0] * a + bottom[1] * b;
    }
}

#[cfg(test)]
mod tests {
    use isoweight_statevector::{Angles, Cost, Mixer, Qaoa, Start};

    #[test]
    fn every_kind_of_exported_circuit_replays_as_it_was_simulated() {
        let pairs = [(0, 1, 0.7), (1, 4, -1.2), (2, 3, 0.4)];
        let cost = Cost::qubo(0.0, &[1.0, -2.0, 0.5, 0.0, 3.0], pairs).unwrap();
        let angles = Angles::new([0.3, 0.8], [-0.4, 0.2]).unwrap();
        for mixer in [Mixer::Ring, Mixer::Complete, Mixer::TransverseField] {
            let circuit = || Qaoa::new(cost.clone(), &mixer).unwrap();
            let started = [
                circuit().start(Start::Uniform),
                circuit().start(Start::Biased(0.3)),
                circuit().start(Start::Basis(0b00101)),
                circuit().start_in_parts([(0b11101, 2), (0b00010, 1)]),
            ];
            for mut qaoa in started.map(Result::unwrap) {
                let replayed = super::probabilities(&qaoa.to_qasm(&angles).unwrap(), 5).unwrap();
                let simulated = qaoa.state(&angles).unwrap().probabilities();
                for (replayed, simulated) in replayed.iter().zip(simulated) {
                    assert!((replayed - simulated).abs() < 1e-12);
                }
            }
        }
    }
}
