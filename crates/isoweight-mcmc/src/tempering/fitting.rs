//! Ladders whose temperatures, and the number of them, are fitted to how their replicas trade.

use super::{Ladder, Replicas, Tempered, spacing};

/// The rungs of a first guess.
const FIRST_RUNGS: usize = 12;

/// The temperatures that some ladders share, and the states on their rungs.
#[derive(Debug, Clone)]
pub struct Ladders<S> {
    /// From 0 to the target's β.
    pub betas: Vec<f64>,
    /// Each ladder's states.
    pub replicas: Vec<Replicas<S>>,
}

impl<S: Clone> Ladders<S> {
    /// The fewest rungs that a fitted ladder has.
    pub const FEWEST_RUNGS: usize = spacing::FEWEST_RUNGS;

    /// A first guess, with a ladder for each of `states`. The law should hardly change with β
    /// outside the `active` range.
    pub fn guess(
        beta: f64,
        active: std::ops::Range<f64>,
        most_rungs: usize,
        states: impl IntoIterator<Item = S>,
    ) -> Self {
        let betas = spacing::geometric(beta, active, FIRST_RUNGS.min(most_rungs));
        Self::filled(betas, states)
    }

    /// A ladder for each of `states`, with that state on every rung.
    pub fn filled(betas: Vec<f64>, states: impl IntoIterator<Item = S>) -> Self {
        let fill = |state| Replicas::new(vec![state; betas.len()]);
        let replicas = states.into_iter().map(fill).collect();
        Self { betas, replicas }
    }

    /// New temperatures for ladders that have been run at `betas`. Each new rung takes the state
    /// of the nearest old one that is at least as cold, since melting is quicker than freezing.
    pub fn refitted(betas: &[f64], replicas: &[&Replicas<S>], most_rungs: usize) -> Self {
        let new_betas = spacing::resize(betas, &exchange_rates(replicas), most_rungs);
        let source = |new: &f64| betas.partition_point(|old| old < new).min(betas.len() - 1);
        let reseat = |ladder: &&Replicas<S>| {
            let states = new_betas.iter().map(|new| &ladder.states[source(new)]);
            Replicas::new(states.cloned().collect())
        };
        Self {
            replicas: replicas.iter().map(reseat).collect(),
            betas: new_betas,
        }
    }
}

impl<T: Tempered> Ladder<T> {
    /// The target at each of `betas`.
    pub fn at(target: &T, betas: &[f64]) -> Self {
        Self(betas.iter().map(|&beta| target.at_beta(beta)).collect())
    }
}

/// The share of its offers that each pair of neighbours has accepted, over all ladders.
pub fn exchange_rates<S>(ladders: &[&Replicas<S>]) -> Vec<f64> {
    // A pair is offered a trade in every other round.
    let offers = ladders.iter().map(|ladder| ladder.rounds).sum::<u64>() as f64 / 2.0;
    let rate = |pair: usize| {
        let trades: u64 = ladders.iter().map(|ladder| ladder.trades[pair]).sum();
        (trades as f64 / offers.max(1.0)).min(1.0)
    };
    let pairs = ladders.first().map_or(0, |ladder| ladder.trades.len());
    (0..pairs).map(rate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One ladder whose states are its rungs' numbers, after 200 rounds.
    fn refit(betas: &[f64], trades: &[u64], most_rungs: usize) -> Ladders<usize> {
        let mut ladder = Replicas::new((0..betas.len()).collect());
        ladder.rounds = 200;
        ladder.trades = trades.to_vec();
        Ladders::refitted(betas, &[&ladder], most_rungs)
    }

    #[test]
    fn rungs_gather_where_trades_are_refused() {
        let betas = [0.0, 1.0, 2.0, 3.0, 1e300];
        let Ladders {
            betas: new,
            replicas,
        } = refit(&betas, &[100, 0, 100, 0], 100);
        // Two units of barrier, and a little, make six pairs. Half of them go to each gap.
        assert_eq!((new.len(), new[0], new[6]), (7, 0.0, 1e300));
        let expected = [1.2, 1.5, 2.4, 4.5, 9.0];
        assert!(
            new[1..]
                .iter()
                .zip(expected)
                .all(|(beta, expected)| (beta - expected).abs() < 0.7)
        );
        assert_eq!(replicas[0].states[..3], [0, 2, 2]);
        assert_eq!(refit(&betas, &[0; 4], 6).betas.len(), 6);
        assert_eq!(refit(&[0.0; 5], &[100; 4], 100).betas, [0.0; 4]);
    }
}
