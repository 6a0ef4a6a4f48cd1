//! Selections that add one feature at a time, as baselines for the search.

use super::{Information, Kind};
use crate::SelectError;

/// A feature that has not been chosen yet.
struct Candidate {
    feature: usize,
    /// `Σ I(z_i; z_j)` over the chosen features `j`.
    overlap: f64,
}

impl Information {
    /// The `count` features of greatest relevance, ascending.
    ///
    /// # Errors
    /// If `count` is not from 1 to the number of features.
    pub fn most_relevant(&self, count: usize) -> Result<Vec<usize>, SelectError> {
        self.greedy(count, 0.0)
    }

    /// Greedy minimum redundancy and maximum relevance (Peng, Long and Ding, 2005), ascending. Each
    /// step adds the feature whose relevance most exceeds its mean information with those chosen.
    ///
    /// # Errors
    /// If `count` is not from 1 to the number of features.
    pub fn mrmr(&self, count: usize) -> Result<Vec<usize>, SelectError> {
        self.greedy(count, 1.0)
    }

    /// `redundancy` is the weight of the mean overlap.
    fn greedy(&self, count: usize, redundancy: f64) -> Result<Vec<usize>, SelectError> {
        self.check_count(count)?;
        let unchosen = |feature| Candidate {
            feature,
            overlap: 0.0,
        };
        let mut candidates: Vec<Candidate> = (0..self.relevance.len()).map(unchosen).collect();
        let mut chosen = Vec::with_capacity(count);
        while chosen.len() < count {
            let best = self.best_candidate(&candidates, chosen.len(), redundancy);
            let feature = candidates.remove(best).feature;
            for candidate in &mut candidates {
                candidate.overlap += self.pair(feature, candidate.feature).plain;
            }
            chosen.push(feature);
        }
        chosen.sort_unstable();
        Ok(chosen)
    }

    /// The position of the candidate to add after `chosen` features. The earliest wins a tie.
    fn best_candidate(&self, candidates: &[Candidate], chosen: usize, redundancy: f64) -> usize {
        let merit = |candidate: &Candidate| {
            let charge = redundancy * candidate.overlap / chosen.max(1) as f64;
            self.relevance[candidate.feature] - charge
        };
        // A constant has a merit of 0, which would beat useful features that overlap a lot.
        let varies = |candidate: &Candidate| self.kinds[candidate.feature] != Kind::Constant;
        let is_better = |candidate: &Candidate, other: &Candidate| {
            let by_merit = merit(candidate).total_cmp(&merit(other));
            varies(candidate).cmp(&varies(other)).then(by_merit).is_gt()
        };
        let mut best = 0;
        for (position, candidate) in candidates.iter().enumerate() {
            if is_better(candidate, &candidates[best]) {
                best = position;
            }
        }
        best
    }
}
