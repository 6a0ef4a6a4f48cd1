//! What is settled before the first step, from the goal and the size of the model alone.

use std::fmt;

use isoweight_kernels::State;
use isoweight_mcmc::tempering::parts::Ladders;
use isoweight_mcmc::{MAX_CHAINS, McmcError};
use isoweight_model::Model;

use crate::{RunError, SampleJob, held};

/// Two vectors of chains. The number may not follow the machine, since the draws would too.
const USUAL_CHAINS: usize = 32;
/// R-hat needs a certain length of each chain, so a smaller goal gets half as many.
const SMALL_GOAL: u64 = 1000;
/// A large goal gets more, to fill more cores, while each still supplies this much of it.
const ESS_PER_CHAIN: u64 = 500;
const MOST_CHOSEN_CHAINS: u64 = 256;
const FEWEST_CHOSEN_CHAINS: usize = 4;
/// The most variables in all states together. Each takes up to about 17 bytes.
const MOST_LIVE_VARIABLES: usize = 1 << 25;
const MOST_RUNGS: usize = 256;

/// The most draws over all chains, even if more would fit in memory.
const MOST_DRAWS: usize = 1 << 22;
/// The draws of each chain at the first check. So many are held, whatever they take.
pub(super) const FIRST_LENGTH: usize = 64;

/// Replica exchange takes over from chains whose autocorrelation time is more than this many
/// sweeps, plus one for each variable. That is about what it would pay for an independent draw:
/// both the number of rungs and the rounds of a round trip grow as √N.
const SLOW_SWEEPS: f64 = 1000.0;

/// With no time limit, a job ends after this many visits to a variable,
const MOST_VISITS: f64 = 2e10;
/// or after this many sweeps of each chain if that is more.
const FEWEST_SWEEPS: f64 = 4096.0;
/// What a sweep costs besides its variables, and what a coupling adds to that, in visits.
const VISITS_PER_SWEEP: f64 = 32.0;
const VISITS_PER_COUPLING: f64 = 1.0 / 16.0;

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) ess: u64,
    pub(super) chains: usize,
    /// `None` where the choice is left to the job.
    pub(super) burn_in: Option<u64>,
    pub(super) thin: Option<u64>,
    /// The draws of each chain that would pass on R-hat if they were independent.
    pub(super) full_length: usize,
    /// The most draws of each chain that are held.
    pub(super) most_length: usize,
    /// The most rungs that fit in memory.
    pub(super) most_rungs: usize,
    /// The autocorrelation time, in sweeps, beyond which chains count as stuck.
    pub(super) slow_sweeps: f64,
    /// The limit of work, in sweeps over all chains and replicas. It may be infinite.
    pub(super) most_sweeps: f64,
}

impl Plan {
    pub(super) fn new(job: &SampleJob, ess: u64, has_time_limit: bool) -> Result<Self, RunError> {
        if job.steps.is_some() {
            return Err(RunError::EssWithSteps);
        }
        McmcError::require(ess > 0, "the effective sample size", ess, "at least 1")?;
        let thin = job.thin_or_usual();
        McmcError::require(thin > 0, "the thinning interval", thin, "at least 1")?;
        let model = job.target.model();
        let variables = model.variables().max(1);
        let chains = job.chains.unwrap_or_else(|| chains_for(ess, variables));
        let is_in_range = (1..=MAX_CHAINS).contains(&chains);
        McmcError::require(is_in_range, "the number of chains", chains, "1 to 65536")?;

        let most_sweeps = match job.work_limit {
            Some(sweeps) => sweeps as f64,
            None if has_time_limit => f64::INFINITY,
            None => (MOST_VISITS / sweep_cost(model)).max(FEWEST_SWEEPS * chains as f64),
        };
        Ok(Self {
            ess,
            chains,
            burn_in: job.burn_in,
            thin: job.thin,
            full_length: full_length(chains, variables),
            most_length: most_length(chains, variables).max(FIRST_LENGTH),
            most_rungs: (MOST_LIVE_VARIABLES / chains / variables).min(MOST_RUNGS),
            slow_sweeps: SLOW_SWEEPS + variables as f64,
            most_sweeps,
        })
    }

    pub(super) fn has_room_for_ladders(&self) -> bool {
        self.most_rungs >= Ladders::<State>::FEWEST_RUNGS
    }

    /// The length at which to check a window that should grow from `length` to `wanted`. It stops
    /// at the full length, where thinning may be better than growing.
    pub(super) fn next_stop(&self, length: usize, wanted: usize) -> usize {
        let wanted = wanted.min(self.most_length);
        if length < self.full_length {
            wanted.min(self.full_length)
        } else {
            wanted
        }
    }
}

/// All of the plan that the draws depend on. Stored checkpoints hold this text.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [burn_in, thin] = [self.burn_in, self.thin]
            .map(|given| given.map_or("chosen".to_owned(), |steps| steps.to_string()));
        let Self { ess, chains, .. } = self;
        write!(
            f,
            "{chains} chains, burn-in {burn_in}, thin {thin}, until ESS {ess}"
        )
    }
}

/// The work of a sweep, in visits to a variable.
pub(super) fn sweep_cost(model: &Model) -> f64 {
    let couplings = VISITS_PER_COUPLING * model.coupling_count() as f64;
    VISITS_PER_SWEEP + model.variables() as f64 + couplings
}

/// A power of two.
fn chains_for(ess: u64, variables: usize) -> usize {
    let mut chains = if ess < SMALL_GOAL {
        USUAL_CHAINS / 2
    } else {
        let worthwhile = (ess / ESS_PER_CHAIN).min(MOST_CHOSEN_CHAINS);
        USUAL_CHAINS.max(1 << worthwhile.ilog2())
    };
    let fits = |chains| {
        let has_room_for_draws = full_length(chains, variables) <= most_length(chains, variables);
        has_room_for_draws && chains * variables <= MOST_LIVE_VARIABLES
    };
    while chains > FEWEST_CHOSEN_CHAINS && !fits(chains) {
        chains /= 2;
    }
    chains
}

/// For independent draws, n to a half, `R-hat² = 1 + (c − 1) / n`, where c is the variance between
/// the halves over its expected value. So R-hat is under 1.01 once `n ≥ 50c`.
///
/// Among many variables, the largest c is that of a rare one whose c ones all fall in one half.
/// That has the chance `halves^(1 − c)`, so it is seen up to `c = 1 + ln variables / ln halves`.
fn full_length(chains: usize, variables: usize) -> usize {
    const HALF_LENGTH_PER_EXCESS: f64 = 50.0;
    /// The energy and the overlaps.
    const OTHER_QUANTITIES: usize = 5;
    let quantities = (variables + OTHER_QUANTITIES) as f64;
    let largest_excess = 1.0 + quantities.log(2.0 * chains as f64);
    2 * (HALF_LENGTH_PER_EXCESS * largest_excess).ceil() as usize
}

fn most_length(chains: usize, variables: usize) -> usize {
    held::most_draws(variables).min(MOST_DRAWS) / chains
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_follow_the_goal_until_memory_is_short() {
        let for_goal = [1, 999, 1000, 31_999, 32_000, u64::MAX].map(|ess| chains_for(ess, 100));
        assert_eq!(for_goal, [16, 16, 32, 32, 64, 256]);
        let for_size = [100_000, 1_000_000, 50_000_000].map(|size| chains_for(1000, size));
        assert_eq!(for_size, [32, 16, 4]);
    }
}
