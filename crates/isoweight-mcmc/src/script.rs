//! Replays a kernel's step once for each way that its random choices can fall.
//!
//! The choices form a tree, and a script walks its paths depth first. It answers a step's requests
//! from the present path, takes the first outcome of any decision that is new, and multiplies up
//! the probabilities. Then it moves on like an odometer, and the step is played again.

/// A longer path is taken for a loop that only chance can end.
const MAX_DEPTH: usize = 256;

#[derive(Debug, Clone, Default)]
pub(crate) struct Script {
    path: Vec<Decision>,
    /// The decisions of the path that this play has made so far.
    depth: usize,
    /// Of those decisions falling as they did.
    log_probability: f64,
}

#[derive(Debug, Clone, Copy)]
struct Decision {
    choice: usize,
    choices: usize,
}

impl Script {
    /// `None` if the path is too long to follow.
    fn decide(&mut self, choices: usize) -> Option<usize> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        if self.depth == self.path.len() {
            self.path.push(Decision { choice: 0, choices });
        }
        let decision = self.path[self.depth];
        self.depth += 1;
        Some(decision.choice)
    }

    /// One of `bound` equally likely outcomes.
    pub(crate) fn below(&mut self, bound: usize) -> Option<usize> {
        self.log_probability -= (bound as f64).ln();
        self.decide(bound)
    }

    /// One of `count` outcomes, whose chances `probability_of` gives.
    pub(crate) fn among(
        &mut self,
        count: usize,
        probability_of: impl FnOnce(usize) -> f64,
    ) -> Option<usize> {
        let choice = self.decide(count)?;
        self.log_probability += probability_of(choice).ln();
        Some(choice)
    }

    /// Whether an event happens. One that is certain or impossible does not fork the path.
    pub(crate) fn event(&mut self, log_probability: f64) -> Option<bool> {
        let is_certain = log_probability >= 0.0;
        if is_certain || !log_probability.is_finite() {
            return Some(is_certain);
        }
        let happens = self.decide(2)? == 0;
        self.log_probability += if happens {
            log_probability
        } else {
            // ln(1 − p), which keeps its precision when p is near 1.
            (-log_probability.exp_m1()).ln()
        };
        Some(happens)
    }

    pub(crate) fn log_probability(&self) -> f64 {
        self.log_probability
    }

    /// Moves on to the next path, or returns false when all have been played.
    pub(crate) fn next_path(&mut self) -> bool {
        self.depth = 0;
        self.log_probability = 0.0;
        while let Some(last) = self.path.last_mut() {
            if last.choice + 1 < last.choices {
                last.choice += 1;
                return true;
            }
            self.path.pop();
        }
        false
    }
}
