//! A test by betting (Shafer, "Testing by betting", 2021), which needs no model of the correlation
//! within a chain and may look at its evidence as often as it likes.
//!
//! Each chain reports a share for each of some cells, whose true means are known if the kernel is
//! right. Before the next chain runs, we stake on the cells that have been too high so far and
//! against those that have been too low. Chains are independent, so under a right kernel every bet
//! is fair, and by Ville's inequality the wealth ever reaches `1/α` with a chance of at most α.

/// The chance that a right kernel ever loses.
const FALSE_ALARM: f64 = 1e-7;
/// The wealth is split between gamblers who risk these shares of it on each chain.
const RISKS: [f64; 3] = [0.95, 0.5, 0.1];
/// A cell gets a full stake once it is this many standard errors off.
const FULL_STAKE: f64 = 2.0;
/// Evidence short of proof, in standard errors, that makes more chains worth their time.
const PROMISING_WINNINGS: f64 = 1.5;
const PROMISING_MISFIT: f64 = 2.5;

pub(super) struct Betting {
    cells: Vec<Cell>,
    steps_per_chain: f64,
    winnings: Moments,
    log_wealths: [f64; RISKS.len()],
}

#[derive(Clone)]
struct Cell {
    expected: f64,
    /// Of each chain's share minus the expected one.
    errors: Moments,
    /// From −1 to 1.
    stake: f64,
}

#[derive(Clone, Default)]
struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.squares += value * value;
    }

    /// How many standard errors the mean is from 0, given at least this variance.
    fn deviations(&self, least_variance: f64) -> f64 {
        let spread = self.squares.max(self.count * least_variance).sqrt();
        if spread > 0.0 { self.sum / spread } else { 0.0 }
    }
}

impl Betting {
    /// For chains whose shares have these means. A chain's shares sum to at most 1 in magnitude.
    pub(super) fn on(expected: impl Iterator<Item = f64>, steps_per_chain: u64) -> Self {
        let cell = |expected| Cell {
            expected,
            errors: Moments::default(),
            stake: 0.0,
        };
        Self {
            cells: expected.map(cell).collect(),
            steps_per_chain: steps_per_chain as f64,
            winnings: Moments::default(),
            log_wealths: [0.0; RISKS.len()],
        }
    }

    /// Settles the bet on one chain, whose shares are `counts` over its steps, and stakes anew.
    pub(super) fn play(&mut self, counts: &[i32]) {
        let mut winnings = 0.0;
        // The stakes pay at least −1, and the bet costs what they pay on average.
        let mut greatest_loss = 1.0;
        for (cell, &count) in self.cells.iter_mut().zip(counts) {
            let error = f64::from(count) / self.steps_per_chain - cell.expected;
            winnings += cell.stake * error;
            greatest_loss += cell.stake * cell.expected;
            cell.errors.add(error);
            cell.stake = (cell.deviations(self.steps_per_chain) / FULL_STAKE).clamp(-1.0, 1.0);
        }
        self.winnings.add(winnings);
        for (log_wealth, risk) in self.log_wealths.iter_mut().zip(RISKS) {
            *log_wealth += (risk * winnings / f64::max(greatest_loss, 1.0)).ln_1p();
        }
    }

    /// The reciprocal of the wealth, if that is small enough to prove the kernel wrong.
    pub(super) fn proof(&self) -> Option<f64> {
        let wealth = self.log_wealths.iter().map(|log| log.exp()).sum::<f64>() / RISKS.len() as f64;
        Some(wealth.recip()).filter(|&p_value| p_value <= FALSE_ALARM)
    }

    /// Whether more chains might bring a proof. This decides only the time spent.
    pub(super) fn is_promising(&self) -> bool {
        let seen = || self.cells.iter().filter(|cell| cell.errors.squares > 0.0);
        let freedom = seen().count() as f64;
        let misfit: f64 = seen()
            .map(|cell| cell.deviations(self.steps_per_chain).powi(2))
            .sum();
        misfit > freedom + PROMISING_MISFIT * (2.0 * freedom).sqrt()
            || self.winnings.deviations(0.0) > PROMISING_WINNINGS
    }
}

impl Cell {
    fn deviations(&self, steps_per_chain: f64) -> f64 {
        // A rare cell that no chain has met yet still has the variance of independent draws.
        self.errors.deviations(self.expected / steps_per_chain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;

    /// Chains that never leave the cell that they start in: the worst correlation that there is.
    fn wealth_after(chains: usize, chance_of_first: f64, seed: u64) -> f64 {
        let mut rng = Stream::new(seed, "test", 0);
        let mut betting = Betting::on([0.1, 0.9].into_iter(), 1);
        for _ in 0..chains {
            betting.play(if rng.chance(chance_of_first) {
                &[1, 0]
            } else {
                &[0, 1]
            });
        }
        betting.log_wealths.iter().map(|log| log.exp()).sum::<f64>() / 3.0
    }

    #[test]
    fn the_game_is_fair_on_the_right_law_and_is_won_on_a_wrong_one() {
        let mean = (0..20_000)
            .map(|seed| wealth_after(6, 0.1, seed))
            .sum::<f64>()
            / 20_000.0;
        assert!((mean - 1.0).abs() < 0.03, "{mean}");
        assert!(wealth_after(4000, 0.15, 0) > 1.0 / FALSE_ALARM);
    }
}
