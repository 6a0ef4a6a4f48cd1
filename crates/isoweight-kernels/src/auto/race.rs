//! Pilot runs. The faster kernel is the one that gets far from where it started in less time.
//!
//! Distance is the number of variables that differ from the start, summed over the pilot chains.
//! It grows as a chain forgets its start, and levels off once it has, so the time to get most of
//! the way stands in for the autocorrelation time. All times are modelled nanoseconds of one chain,
//! and all the constants are tuned.

use isoweight_mcmc::{Chain, McmcError, Stream, Tally, Target, Watch};

use super::entrant::Entrant;
use crate::{Boltzmann, Pull, State};

/// A large model averages over itself, so the pilot chains need only this many variables in all.
const PILOT_VARIABLES: usize = 1 << 16;
const MAX_PILOT_CHAINS: usize = 8;

/// A race lasts as long as this many sweeps of the plain kernel,
const RACE_SWEEPS: f64 = 512.0;
/// unless all its chains together would then take more than this, a tenth of a second,
const MAX_RACE_TIME: f64 = 1e8;
/// but never less than this many.
const MIN_RACE_SWEEPS: f64 = 6.0;
/// The chains run for about this long at most before a stop is looked for.
const MAX_BATCH_TIME: f64 = 2e7;

/// The first distance is measured after this share of the race.
const FIRST_MARK: f64 = 1.0 / 65_536.0;
/// A mark is at least this factor later than the last, so that another step is taken.
const MIN_MARK_GROWTH: f64 = 1.01;
/// The finish is at this share of the greatest distance at which any entrant ends.
const FINISH: f64 = 0.75;

/// The pilot chains, from which every entrant starts.
pub(super) struct Track<'a> {
    target: &'a Boltzmann,
    watch: &'a Watch,
    chains: Vec<Chain<State>>,
    /// The length of one race.
    budget: f64,
    /// States from the second half of the latest warm-up.
    visited: Vec<State>,
}

impl<'a> Track<'a> {
    /// Chains at random states. `sweep_cost` is the time of a sweep of the plain kernel.
    pub(super) fn new(target: &'a Boltzmann, watch: &'a Watch, sweep_cost: f64) -> Self {
        let count = (PILOT_VARIABLES / target.model().variables()).clamp(1, MAX_PILOT_CHAINS);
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
        }
    }

    /// Moves the pilot chains on with `entrant`, and notes some of the states that they pass.
    pub(super) fn warm_up(
        &mut self,
        entrant: &Entrant,
        share_of_budget: f64,
    ) -> Result<(), McmcError> {
        let duration = share_of_budget * self.budget;
        // A model small enough for many chains also needs many states of each to balance a pull.
        let parts = self.chains.len();
        let mut trial = Trial::start(self, entrant);
        let mut visited = Vec::new();
        for part in 1..=parts {
            trial.run_until(duration * part as f64 / parts as f64)?;
            let is_second_half = 2 * part > parts;
            if is_second_half {
                visited.extend(trial.chains.iter().map(|chain| chain.state.clone()));
            }
        }
        self.chains = trial.chains;
        self.visited = visited;
        Ok(())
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

    /// The time that each entrant needs to reach the finish; infinite if it never does.
    pub(super) fn race(&self, entrants: &[Entrant]) -> Result<Vec<f64>, McmcError> {
        if let [_unopposed] = entrants {
            return Ok(vec![0.0]);
        }
        let mut courses = Vec::new();
        for entrant in entrants {
            courses.push(self.course_of(entrant)?);
        }
        let ends = courses.iter().filter_map(|marks| marks.last());
        let finish = FINISH * ends.map(|mark| mark.distance).fold(0.0, f64::max);
        Ok(courses
            .iter()
            .map(|marks| time_to_pass(finish, marks))
            .collect())
    }

    /// How far an entrant has come at times that double, until the budget is spent.
    fn course_of(&self, entrant: &Entrant) -> Result<Vec<Mark>, McmcError> {
        let mut trial = Trial::start(self, entrant);
        let mut marks = vec![Mark {
            time: 0.0,
            distance: 0.0,
        }];
        let mut due = FIRST_MARK * self.budget;
        while due <= self.budget {
            trial.run_until(due)?;
            let time = trial.time();
            marks.push(Mark {
                time,
                distance: trial.distance(),
            });
            // One long step can overshoot several doublings.
            due = (2.0 * due).max(MIN_MARK_GROWTH * time);
        }
        Ok(marks)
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

    /// The time that an average chain has taken.
    fn time(&self) -> f64 {
        let time_of = |chain: &Chain<State>| self.entrant.cost.of_tally(chain.tally);
        self.chains.iter().map(time_of).sum::<f64>() / self.chains.len() as f64
    }

    fn distance(&self) -> f64 {
        let mut differences = 0;
        for (now, start) in self.chains.iter().zip(&self.track.chains) {
            let pairs = now.state.bits().iter().zip(start.state.bits());
            differences += pairs.filter(|(a, b)| a != b).count();
        }
        differences as f64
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
    time: f64,
    distance: f64,
}

/// When a course first goes beyond `finish`, by linear interpolation between its marks.
fn time_to_pass(finish: f64, marks: &[Mark]) -> f64 {
    let crossing = marks.windows(2).find(|leg| leg[1].distance > finish);
    let Some(&[before, after]) = crossing else {
        return f64::INFINITY;
    };
    let leg_time = after.time - before.time;
    let leg_distance = after.distance - before.distance;
    before.time + leg_time * (finish - before.distance) / leg_distance
}
