//! Tests whether counts were read with their bits back to front.
//!
//! Let p be a shot's probability in the simulated circuit, and p′ that of its mirror image. The
//! shot's *score* is (p′ − p)/(p′ + p). Mirroring a shot negates its score, so noise that favours
//! neither order adds nothing to the mean. Shots in the right order make the mean negative, and
//! shots in the wrong order make it positive.

use std::path::Path;

use super::json::read_text;
use super::keys::{BitOrder, mirrored};
use super::outcomes::Outcome;
use super::replay;

/// Larger circuits take too long to simulate gate by gate.
const MAX_QUBITS: usize = 22;
/// Circuits are simulated until their amplitudes times their gates pass this, in about a second.
const WORK: usize = 1 << 29;
/// A probability under this share of the uniform one is as good as 0, and may be mere rounding.
const NEGLIGIBLE: f64 = 0.01;
/// By Hoeffding's inequality, scores of random signs pass this with a chance under e⁻¹⁸.
const STANDARD_ERRORS: f64 = 6.0;
/// One qubit's biased readout does favour an order a little, however many shots are taken. So the
/// mean score must reach this, and this share of what a faultless device would give.
const LEAST_MEAN: f64 = 0.03;
const LEAST_SHARE_OF_FAULTLESS: f64 = 0.2;

/// Sums over the shots of all the circuits that were simulated.
#[derive(Debug, Default)]
pub(super) struct OrderCheck {
    work: usize,
    shots: f64,
    scores: f64,
    squared_scores: f64,
    /// What `scores` would be if a faultless device's shots were all back to front.
    faultless_scores: f64,
}

impl OrderCheck {
    /// The check is only advice, so a circuit that is missing or was rewritten is passed over.
    pub(super) fn add(&mut self, circuit: &Path, qubits: usize, outcomes: &[Outcome]) {
        if qubits > MAX_QUBITS || self.work >= WORK {
            return;
        }
        let Ok(qasm) = read_text(circuit) else {
            return;
        };
        self.work = self.work.saturating_add(qasm.lines().count() << qubits);
        if let Some(probabilities) = replay::probabilities(&qasm, qubits) {
            self.score(&probabilities, qubits, outcomes);
        }
    }

    fn score(&mut self, probabilities: &[f64], qubits: usize, outcomes: &[Outcome]) {
        let floor = NEGLIGIBLE / probabilities.len() as f64;
        let score_of = |pattern: u32| {
            let own = probabilities[pattern as usize];
            let mirror = probabilities[mirrored(pattern, qubits) as usize];
            (mirror - own) / (mirror + own + floor)
        };
        let patterns = (0..).zip(probabilities);
        let mean_in_right_order: f64 = patterns.map(|(pattern, p)| p * score_of(pattern)).sum();

        for outcome in outcomes {
            let count = outcome.count as f64;
            let score = score_of(outcome.pattern);
            self.shots += count;
            self.scores += count * score;
            self.squared_scores += count * score * score;
            self.faultless_scores -= count * mean_in_right_order;
        }
    }

    /// The warning, if the counts fit the other order far better than the one they were read in.
    pub(super) fn warning(&self, read_in: BitOrder) -> Option<String> {
        let is_beyond_chance = self.scores > STANDARD_ERRORS * self.squared_scores.sqrt();
        let is_large = self.scores > LEAST_MEAN * self.shots
            && self.scores > LEAST_SHARE_OF_FAULTLESS * self.faultless_scores;
        let side = read_in.other().side();
        (is_beyond_chance && is_large).then(|| {
            format!(
                "the counts fit the simulated circuits far better with qubit 0 on the {side}; \
                 give --bit-order {side}"
            )
        })
    }
}
