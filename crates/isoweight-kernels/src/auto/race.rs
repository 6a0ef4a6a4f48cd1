//! Pilot runs. The faster kernel is the one that gets far from where it started with less work.

use isoweight_mcmc::{Chain, Kernel, McmcError, Stream, Tally, Target, Watch};

use super::Choice;
use crate::{Boltzmann, Pull, State};

/// The finish is at this share of the greatest distance that any entrant covers.
const FINISH: f64 = 0.75;

pub(super) struct Entrant {
    pub(super) kernel: Box<dyn Kernel<Boltzmann>>,
    pub(super) choice: Choice,
    pub(super) pull: Pull,
    /// Its steps in about one sweep.
    pub(super) repeats: u64,
    /// The modelled nanoseconds of a proposal, and the extra of an accepted one.
    pub(super) costs: [f64; 2],
}

pub(super) struct Track<'a> {
    target: &'a Boltzmann,
    watch: &'a Watch,
    chains: Vec<Chain<State>>,
    /// Each chain's modelled nanoseconds in one race.
    budget: f64,
    /// The chains after each part of the latest warm-up.
    visited: Vec<State>,
}

impl<'a> Track<'a> {
    pub(super) fn new(target: &'a Boltzmann, watch: &'a Watch, sweep_cost: f64) -> Self {
        // A large model averages over itself, so it needs fewer chains.
        let count = ((1 << 16) / target.model().variables()).clamp(1, 8);
        let chain = |index| {
            let mut rng = Stream::new(0, "warm-up", index as u64);
            let mut chain = Chain::new(target.initial_state(&mut rng), rng);
            chain.memory.give_cue(0);
            chain
        };
        let budget = (512.0 * sweep_cost)
            .min(1e8 / count as f64)
            .max(6.0 * sweep_cost);
        Self {
            target,
            watch,
            chains: (0..count).map(chain).collect(),
            budget,
            visited: Vec::new(),
        }
    }

    /// Moves the chains on until each has spent `work` on average, counted from their tallies.
    fn spend(
        &self,
        entrant: &Entrant,
        chains: &mut [Chain<State>],
        steps: &mut u64,
        work: f64,
    ) -> Result<f64, McmcError> {
        loop {
            let cost = |tally: Tally| {
                entrant.costs[0] * tally.proposed as f64 + entrant.costs[1] * tally.accepted as f64
            };
            let spent =
                chains.iter().map(|chain| cost(chain.tally)).sum::<f64>() / chains.len() as f64;
            if spent >= work {
                return Ok(spent);
            }
            self.watch.check()?;
            let more =
                (((work - spent).min(2e7) / spent * *steps as f64) as u64).clamp(1, 1 + *steps);
            entrant
                .kernel
                .advance(self.target, chains, 1, more, &mut |_, _| ());
            *steps += more;
        }
    }

    /// Copies of the chains that have spent nothing yet.
    fn fresh_chains(&self) -> Vec<Chain<State>> {
        let mut chains = self.chains.clone();
        chains
            .iter_mut()
            .for_each(|chain| chain.tally = Tally::default());
        chains
    }

    pub(super) fn warm_up(
        &mut self,
        entrant: &Entrant,
        share_of_budget: f64,
    ) -> Result<(), McmcError> {
        let (mut chains, mut steps, parts) = (self.fresh_chains(), 0, self.chains.len());
        self.visited.clear();
        for part in 1..=parts {
            self.spend(
                entrant,
                &mut chains,
                &mut steps,
                share_of_budget * self.budget * part as f64 / parts as f64,
            )?;
            self.visited.extend(
                chains
                    .iter()
                    .filter(|_| 2 * part > parts)
                    .map(|chain| chain.state.clone()),
            );
        }
        self.chains = chains;
        Ok(())
    }

    pub(super) fn balance(&self) -> Pull {
        self.target
            .weight()
            .map_or(Pull::NONE, |_| Pull::balancing(self.target, &self.visited))
    }

    /// The work that each entrant needs to reach the finish; infinite if it never does.
    pub(super) fn race(&self, entrants: &[Entrant]) -> Result<Vec<f64>, McmcError> {
        let course = |entrant: &Entrant| {
            let (mut chains, mut steps, mut marks) = (self.fresh_chains(), 0, vec![(0.0, 0.0)]);
            let mut work = self.budget / 65_536.0;
            while work <= self.budget {
                let spent = self.spend(entrant, &mut chains, &mut steps, work)?;
                let pairs = chains
                    .iter()
                    .zip(&self.chains)
                    .flat_map(|(now, start)| now.state.bits().iter().zip(start.state.bits()));
                marks.push((spent, pairs.filter(|(a, b)| a != b).count() as f64));
                work = 2.0 * work.max(spent / 2.0 * 1.01);
            }
            Ok(marks)
        };
        let courses = entrants
            .iter()
            .map(course)
            .collect::<Result<Vec<Vec<(f64, f64)>>, McmcError>>()?;
        let finish = FINISH
            * courses
                .iter()
                .filter_map(|marks| marks.last())
                .map(|mark| mark.1)
                .fold(0.0, f64::max);
        let time = |marks: &Vec<(f64, f64)>| match marks.windows(2).find(|leg| leg[1].1 > finish) {
            Some(&[(from, near), (to, far)]) => from + (to - from) * (finish - near) / (far - near),
            _ => f64::INFINITY,
        };
        Ok(courses.iter().map(time).collect())
    }
}
