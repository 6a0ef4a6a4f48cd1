//! Replays a kernel's step once for each way that its random choices can fall.

/// A longer path is taken for a loop that only chance can end.
const MAX_DEPTH: usize = 256;

#[derive(Debug, Clone, Default)]
pub(crate) struct Script {
    /// `(choice, number of choices)` at each decision of the present path.
    path: Vec<(usize, usize)>,
    depth: usize,
    log_probability: f64,
}

impl Script {
    /// `None` if the path is too long to follow.
    fn decide(&mut self, choices: usize) -> Option<usize> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        if self.depth == self.path.len() {
            self.path.push((0, choices));
        }
        self.depth += 1;
        Some(self.path[self.depth - 1].0)
    }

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

    pub(crate) fn event(&mut self, log_probability: f64) -> Option<bool> {
        if log_probability >= 0.0 || !log_probability.is_finite() {
            return Some(log_probability >= 0.0);
        }
        let happens = self.decide(2)? == 0;
        self.log_probability += if happens {
            log_probability
        } else {
            (-log_probability.exp_m1()).ln()
        };
        Some(happens)
    }

    pub(crate) fn log_probability(&self) -> f64 {
        self.log_probability
    }

    /// Moves on to the next path, or returns false when all have been played.
    pub(crate) fn next_path(&mut self) -> bool {
        (self.depth, self.log_probability) = (0, 0.0);
        while let Some((choice, choices)) = self.path.pop() {
            if choice + 1 < choices {
                self.path.push((choice + 1, choices));
                return true;
            }
        }
        false
    }
}
