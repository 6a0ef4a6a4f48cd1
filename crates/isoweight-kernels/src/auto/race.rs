//! Pilot runs. The faster kernel is the one that gets far from where it started in less time.
//!
//! Distance is measured by the variables that differ from the start (`ruler.rs`), over all the
//! pilot chains. It grows as a chain forgets its start, and levels off once it has, so the time to
//! get most of the way stands in for the autocorrelation time. All times are modelled nanoseconds
//! of one chain, and all the constants are tuned.

use isoweight_mcmc::{Chain, McmcError, Stream, Tally, Target, Watch};

use super::entrant::Entrant;
use super::ruler::Ruler;
use crate::vector::LANES;
use crate::{Boltzmann, Pull, State};

/// A large model averages over itself, so the pilot chains need only this many variables in all.
const PILOT_VARIABLES: usize = 1 << 16;
/// They are also to hold this many ones, or zeros if those are fewer, in one to four vectors.
const PILOT_TOKENS: usize = 512;
const MAX_PILOT_CHAINS: usize = 4 * LANES;
/// A warm-up is in this many parts, and the states are noted after each of the later half.
const WARM_UP_PARTS: usize = 16;
/// A tether is balanced on states with about this many variables in all.
const VISITED_VARIABLES: usize = 1 << 13;

/// A race lasts as long as this many sweeps of the plain kernel,
const RACE_SWEEPS: f64 = 512.0;
/// unless all its chains together would then take more than this, a sixteenth of a second,
const MAX_RACE_TIME: f64 = 6e7;
/// but never less than this many.
const MIN_RACE_SWEEPS: f64 = 6.0;
/// The chains run for about this long at most before a stop is looked for.
const MAX_BATCH_TIME: f64 = 2e7;

/// The first distance is measured after this share of the race.
const FIRST_MARK: f64 = 1.0 / 65_536.0;
/// Each mark is due this factor later than the last,
const MARK_GROWTH: f64 = 1.5;
/// and is at least this factor later than its time, so that another step is taken.
const MIN_MARK_GROWTH: f64 = 1.01;
/// The finish is at this share of the greatest distance at which any entrant ends, or of that
/// between two pilot chains if it is less.
pub(super) const FINISH: f64 = 0.75;

/// How an entrant did.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// The steps to the finish; infinite if it never got there.
    pub(super) steps: f64,
    /// The moves of all chains in the whole race, and their steps.
    pub(super) tally: Tally,
    pub(super) steps_taken: f64,
}

/// The pilot chains, from which every entrant starts.
pub(super) struct Track<'a> {
    target: &'a Boltzmann,
    watch: &'a Watch,
    chains: Vec<Chain<State>>,
    /// The length of one race.
    budget: f64,
    /// States from the second half of the latest warm-up.
    visited: Vec<State>,
    /// From the same stretch.
    ruler: Ruler,
}

impl<'a> Track<'a> {
    /// Chains at random states. `sweep_cost` is the time of a sweep of the plain kernel.
    pub(super) fn new(target: &'a Boltzmann, watch: &'a Watch, sweep_cost: f64) -> Self {
        let affordable = (MAX_RACE_TIME / (MIN_RACE_SWEEPS * sweep_cost)) as usize;
        let enough = PILOT_VARIABLES / target.model().variables();
        let wanted = (PILOT_TOKENS / target.typical_tokens().max(1)).clamp(LANES, MAX_PILOT_CHAINS);
        let count = wanted.min(enough).min(affordable).max(1);
        let chain = |index| {
            let mut rng = Stream::new(0, "warm-up", index as u64);
            let mut chain = Chain::new(target.initial_state(&mut rng), rng);
            // Chains with one cue take the same trees at about the same time, as in a real run.
            chain.memory.give_cue(0);
            chain
        };
        let budget = (RACE_SWEEPS * sweep_cost)
            .min(MAX_RACE_TIME / count as f64)
            .max(MIN_RACE_SWEEPS * sweep_cost);
        Self {
            target,
            watch,
            chains: (0..count).map(chain).collect(),
            budget,
            visited: Vec::new(),
            ruler: Ruler::default(),
        }
    }

    /// Moves the pilot chains on with `entrant`, and notes some of the states that they pass.
    pub(super) fn warm_up(
        &mut self,
        entrant: &Entrant,
        share_of_budget: f64,
    ) -> Result<(), McmcError> {
        let duration = share_of_budget * self.budget;
        let wanted = VISITED_VARIABLES.div_ceil(self.target.model().variables());
        let mut trial = Trial::start(self, entrant);
        let mut visited = Vec::new();
        let mut ruler = Ruler::default();
        for part in 1..=WARM_UP_PARTS {
            trial.run_until(duration * part as f64 / WARM_UP_PARTS as f64)?;
            if 2 * part > WARM_UP_PARTS {
                ruler.note(&trial.chains);
                // The latest states are the nearest to equilibrium.
                let is_wanted = (WARM_UP_PARTS - part) * trial.chains.len() < wanted;
                let latest = trial.chains.iter().take(wanted).filter(|_| is_wanted);
                visited.extend(latest.map(|chain| chain.state.clone()));
            }
        }
        self.chains = trial.chains;
        self.visited = visited;
        self.ruler = ruler;
        Ok(())
    }

    pub(super) fn watch(&self) -> &Watch {
        self.watch
    }

    pub(super) fn chain_count(&self) -> usize {
        self.chains.len()
    }

    /// States from the latest warm-up.
    pub(super) fn visited(&self) -> &[State] {
        &self.visited
    }

    /// The pull that suits the states of the latest warm-up.
    pub(super) fn balancing_pull(&self) -> Pull {
        if self.target.problem().is_unconstrained() {
            Pull::NONE
        } else {
            Pull::balancing(self.target, &self.visited)
        }
    }

    /// The same for each pool or cell, where `overall` is that for all the variables.
    pub(super) fn pulls(&self, overall: Pull) -> impl Fn(Option<&[u32]>) -> Pull {
        move |members| match members {
            Some(_) => Pull::balancing_on(members, self.target, &self.visited),
            None => overall,
        }
    }

    pub(super) fn race(&self, entrants: &[Entrant]) -> Result<Vec<Outcome>, McmcError> {
        let independent = self.distance_between_chains();
        let mut courses = Vec::new();
        for entrant in entrants {
            courses.push(self.course_of(entrant, FINISH * independent)?);
        }
        // An entrant that was stopped for getting far enough says that the whole way is open.
        let reach_of = |(marks, _): &(Vec<Mark>, Tally)| match marks.last() {
            Some(last) if last.distance <= FINISH * independent => last.distance,
            _ => independent,
        };
        let finish = FINISH * courses.iter().map(reach_of).fold(0.0, f64::max);
        let outcome = |(marks, tally): &(Vec<Mark>, Tally)| Outcome {
            steps: steps_to_pass(finish, marks),
            tally: *tally,
            steps_taken: marks.last().map_or(1.0, |last| last.steps) * self.chains.len() as f64,
        };
        Ok(courses.iter().map(outcome).collect())
    }

    /// How far the chains would be from their starts if they had forgotten them.
    fn distance_between_chains(&self) -> f64 {
        let count = self.chains.len();
        if count < 2 {
            return f64::INFINITY;
        }
        let shifts = LANES.min(count) - 1;
        let shifted = |shift| self.chains.iter().cycle().skip(shift);
        let sum: f64 = (1..=shifts)
            .map(|shift| self.ruler.between(&self.chains, shifted(shift)))
            .sum();
        sum / shifts as f64
    }

    /// How far an entrant has come at times that grow, until it is `far_enough` or its budget is
    /// spent; and its moves.
    fn course_of(
        &self,
        entrant: &Entrant,
        far_enough: f64,
    ) -> Result<(Vec<Mark>, Tally), McmcError> {
        let mut trial = Trial::start(self, entrant);
        let mut marks = vec![Mark {
            steps: 0.0,
            distance: 0.0,
        }];
        let mut due = FIRST_MARK * self.budget;
        while due <= self.budget {
            trial.run_until(due)?;
            let distance = self.ruler.between(&trial.chains, &self.chains);
            marks.push(Mark {
                steps: trial.steps as f64,
                distance,
            });
            if distance > far_enough {
                break;
            }
            // One long step can overshoot several marks.
            due = (MARK_GROWTH * due).max(MIN_MARK_GROWTH * trial.time());
        }
        Ok((marks, trial.tally()))
    }
}

/// One entrant, running on copies of the pilot chains.
struct Trial<'a> {
    track: &'a Track<'a>,
    entrant: &'a Entrant,
    chains: Vec<Chain<State>>,
    /// The steps that each chain has taken.
    steps: u64,
}

impl<'a> Trial<'a> {
    fn start(track: &'a Track<'a>, entrant: &'a Entrant) -> Self {
        let mut chains = track.chains.clone();
        for chain in &mut chains {
            chain.tally = Tally::default();
        }
        Self {
            track,
            entrant,
            chains,
            steps: 0,
        }
    }

    fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.chains.iter().for_each(|chain| tally += chain.tally);
        tally
    }

    /// The time that an average chain has taken.
    fn time(&self) -> f64 {
        let cost = self.entrant.cost;
        cost.of_tally(self.tally()) / self.chains.len() as f64 + cost.ending * self.steps as f64
    }

    /// Takes steps in batches, since the time of a step is known only once it has been taken.
    fn run_until(&mut self, due: f64) -> Result<(), McmcError> {
        loop {
            let time = self.time();
            if time >= due {
                return Ok(());
            }
            self.track.watch.check()?;
            let batch_time = (due - time).min(MAX_BATCH_TIME);
            // At first this is NaN, which becomes 0.
            let at_pace_so_far = (batch_time / time * self.steps as f64) as u64;
            // A few steps say little about the pace, so a batch at most doubles them.
            let batch = at_pace_so_far.clamp(1, 1 + self.steps);
            let kernel = &self.entrant.kernel;
            kernel.advance(
                self.track.target,
                &mut self.chains,
                1,
                batch,
                &mut |_, _| (),
            );
            self.steps += batch;
        }
    }
}

/// A point on an entrant's course.
#[derive(Clone, Copy)]
struct Mark {
    steps: f64,
    distance: f64,
}

/// When a course first goes beyond `finish`, by linear interpolation between its marks.
fn steps_to_pass(finish: f64, marks: &[Mark]) -> f64 {
    let crossing = marks.windows(2).find(|leg| leg[1].distance > finish);
    let Some(&[before, after]) = crossing else {
        return f64::INFINITY;
    };
    let leg_steps = after.steps - before.steps;
    let leg_distance = after.distance - before.distance;
    before.steps + leg_steps * (finish - before.distance) / leg_distance
}
