//! A start in which each of several sets of qubits holds a fixed number of ones.

use crate::CircuitError;

/// The equal superposition of all ways to put `ones` ones on the qubits of `mask`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dicke {
    pub(crate) mask: u32,
    pub(crate) ones: usize,
}

/// Requires the parts to hold every qubit once, and each to have room for its ones.
pub(crate) fn check_parts(parts: &[Dicke], qubits: usize) -> Result<(), CircuitError> {
    let covered = parts.iter().fold(0, |all, part| all | part.mask);
    let sizes: usize = parts.iter().map(|part| part.size()).sum();
    let have_room = parts.iter().all(|part| part.ones <= part.size());
    if covered == all_qubits(qubits) && sizes == qubits && have_room {
        return Ok(());
    }
    let in_words = |part: &Dicke| format!("{} ones on {:#b}", part.ones, part.mask);
    let listed: Vec<String> = parts.iter().map(in_words).collect();
    Err(CircuitError::BadStart {
        start: format!("[{}]", listed.join(", ")),
        qubits,
    })
}

impl Dicke {
    pub(crate) fn size(self) -> usize {
        self.mask.count_ones() as usize
    }

    /// Whether a basis state has this part's ones.
    pub(crate) fn admits(self, index: u32) -> bool {
        (index & self.mask).count_ones() as usize == self.ones
    }

    /// The circuit of Bärtschi and Eidenbenz (arXiv 1904.07358), as lines of OpenQASM.
    ///
    /// The ones start in a run at the top. The top qubit keeps its one with the chance `run /
    /// qubits left`, or else passes it to just below the run. It is then done with, and what is
    /// left is the same task on one qubit fewer.
    pub(crate) fn gates(self) -> Vec<String> {
        let qubits = qubits_of(self.mask);
        let first_run = &qubits[qubits.len() - self.ones..];
        let mut gates: Vec<String> = first_run.iter().map(|q| format!("x q[{q}];")).collect();
        for left in (2..=qubits.len()).rev() {
            let top = qubits[left - 1];
            for run in 1..=self.ones.min(left - 1) {
                let below = qubits[left - 1 - run];
                let lowest_of_run = qubits[left - run];
                // After ry(θ), a qubit is still 0 with probability cos²(θ/2).
                let angle = 2.0 * (run as f64 / left as f64).sqrt().acos();
                // Between these CNOTs, `top` is 1 where the two qubits differ.
                let compare = format!("cx q[{below}],q[{top}];");
                gates.push(compare.clone());
                match run {
                    1 => gates.extend(controlled_turn(angle, &[top], below)),
                    _ => gates.extend(controlled_turn(angle, &[top, lowest_of_run], below)),
                }
                gates.push(compare);
            }
        }
        gates
    }
}

/// The mask of 1 to 32 qubits.
pub(crate) fn all_qubits(qubits: usize) -> u32 {
    u32::MAX >> (u32::BITS as usize - qubits)
}

/// The set bits of a mask, ascending.
pub(crate) fn qubits_of(mask: u32) -> Vec<usize> {
    (0..u32::BITS as usize)
        .filter(|qubit| mask >> qubit & 1 == 1)
        .collect()
}

/// `ry(angle)` on `target` where its one or two controls are 1. It is made of equal parts of
/// alternating sign, which cancel unless every CNOT between them reverses the next.
fn controlled_turn(angle: f64, controls: &[usize], target: usize) -> Vec<String> {
    let parts = 2 * controls.len();
    let mut gates = Vec::new();
    for (index, control) in controls.iter().cycle().take(parts).enumerate() {
        let sign = if index % 2 == 0 { 1.0 } else { -1.0 };
        let part = sign * angle / parts as f64;
        gates.push(format!("ry({part:.16e}) q[{target}];"));
        gates.push(format!("cx q[{control}],q[{target}];"));
    }
    gates
}
