//! Chooses a kernel by a short race.
//!
//! 1. A few pilot chains are warmed up with the *plain* kernel, which suits any target: swaps if
//!    there are constraints, and single flips if there are none.
//! 2. The warm states give the [`Pull`] that the tethered kernels need.
//! 3. Every kernel that suits the target is entered (`entrant.rs`).
//! 4. Each runs from the same warm states, on the same budget. Its time is when it first got
//!    nearly as far from them as any entrant does (`race.rs`).
//! 5. The times are handicapped for what the race cannot see, and the least wins.
//!
//! No time is read from a clock. It is modelled from the number of proposals and acceptances
//! (`cost.rs`), so the choice and the draws are the same on every run. Every entrant is exact, so a
//! poor choice costs only speed.

mod cost;
mod entrant;
mod race;

use std::fmt;

use cost::{ASSUMED_LANES, filled_lanes};
use entrant::Entrant;
use isoweight_mcmc::{
    Between, Chain, Control, Kernel, McmcError, Memory, Repeat, Stream, Tally, Target,
};
use isoweight_model::Layout;
use race::Track;

use crate::trees::trees_cover_most;
use crate::{Boltzmann, KernelError, Pull, State, TetheredTrees};

/// The run that [`Auto::new`] plans for has this many chains.
const USUAL_CHAINS: usize = 4;
/// Above this mean degree, trees are too small to be worth finding.
const MAX_TREE_DEGREE: f64 = 64.0;
/// The tether copies the state once an excursion, which single flips repay only on small models.
const MAX_TETHERED_FLIP_VARIABLES: usize = 20_000;
/// The same holds for pools: many of them are small, and a short excursion copies as much.
const MAX_TETHERED_FLIP_POOLS: usize = 16;
/// A potential that offsets a huge penalty would swallow the ordinary terms added to it.
const MAX_PRECISE_POTENTIAL: f64 = 1e6;
/// Another kernel must look this much faster than the plain one to replace it. Tuned.
const MARGIN: f64 = 1.3;

/// The plain kernel warms the chains up for this share of one race's budget. Tuned.
const PLAIN_WARM_UP: f64 = 0.5;
/// The vector trees go on for this many rounds, each of this share of the budget. Tuned.
const TREE_ROUNDS: usize = 4;
const TREE_WARM_UP: f64 = 0.125;
/// While the pull may be poor, an excursion is given up after this many trees.
const WARM_UP_CAP: u32 = 128;

/// The kernels that [`Auto`] chooses among.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// [`GlobalKawasaki`](crate::GlobalKawasaki).
    Swaps,
    /// [`SingleFlip`](crate::SingleFlip), tethered if the weight is fixed.
    Flips,
    /// [`TetheredTrees`].
    VectorTrees,
    /// [`TreeHeatBath`](crate::TreeHeatBath), tethered if the weight is fixed, where it is too
    /// cold for the vector form.
    Trees,
}

/// The fastest exact kernel that we have for a target, tuned and then frozen. Whichever it is, a
/// step is of the order of one sweep over the variables. It prints as what it chose.
///
/// ```
/// use isoweight_kernels::{Auto, Boltzmann};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(6))?;
/// let kernel = Auto::new(&target)?;
/// println!("sampling with {kernel}");
/// let run = Sampler::new().steps(100).run(&target, &kernel)?;
/// assert!(run.last_states().all(|state| state.weight() == 6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Auto {
    kernel: Repeat<Box<dyn Kernel<Boltzmann>>>,
    choice: Choice,
    pull: Pull,
    target: Boltzmann,
}

impl Auto {
    /// Warms up, races the kernels that suit the target, and keeps the winner for a few chains.
    ///
    /// # Errors
    /// Passes on any error from making one of the kernels. A target that is too cold for the
    /// vector kernel is not one: another kernel is entered instead.
    pub fn new(target: &Boltzmann) -> Result<Self, KernelError> {
        Self::for_chains(target, USUAL_CHAINS, &Control::new())
    }

    /// The same for a run of this many chains, since more of them favour the vector kernel.
    ///
    /// # Errors
    /// As for [`new`](Self::new). Also [`McmcError::Stopped`] if `control` ends the race, or
    /// another [`McmcError`] if its threads cannot be started.
    pub fn for_chains(
        target: &Boltzmann,
        chains: usize,
        control: &Control,
    ) -> Result<Self, KernelError> {
        let watch = control.start()?;
        let plain = Entrant::plain(target);
        let sweep_cost = plain.cost.of_sweep(target.model().variables());
        let mut track = Track::new(target, &watch, sweep_cost);
        track.warm_up(&plain, PLAIN_WARM_UP)?;

        let Lineup { mut entrants, pull } = Lineup::gather(target, plain, &mut track)?;
        let times = track.race(&entrants)?;
        let winner = entrants.swap_remove(judge(&entrants, times, chains));
        Ok(Self {
            kernel: Repeat::new(winner.kernel, winner.repeats),
            choice: winner.choice,
            pull,
            target: target.clone(),
        })
    }

    /// The kernel that won.
    pub fn choice(&self) -> Choice {
        self.choice
    }

    /// The pull that warm-up found, which also suits a [`Tether`](crate::Tether) of your own on
    /// this target. If μ offsets a huge penalty, past about 1e6, a tether loses precision.
    pub fn pull(&self) -> Pull {
        self.pull
    }
}

/// The kernels that will race.
struct Lineup {
    /// The plain kernel comes first.
    entrants: Vec<Entrant>,
    /// The best pull that warm-up has found.
    pull: Pull,
}

impl Lineup {
    /// Adds to the plain kernel every other that suits the target.
    fn gather(target: &Boltzmann, plain: Entrant, track: &mut Track) -> Result<Self, KernelError> {
        let model = target.model();
        let mut entrants = vec![plain];
        let mut pull = track.balancing_pull();
        if target.has_one_state() {
            return Ok(Self { entrants, pull });
        }

        if let Some(layout) = target.layout() {
            let mut lineup = Self { entrants, pull };
            lineup.add_for_groups(target, layout, track)?;
            return Ok(lineup);
        }

        if cost::mean_degree(model) <= MAX_TREE_DEGREE {
            let trees = match tune_vector_trees(target, pull, track) {
                Err(KernelError::TooCold { .. }) => Entrant::scalar_trees(target, pull)?,
                tuned => tuned?,
            };
            pull = trees.pull;
            entrants.push(trees);
        }
        if target.weight().is_some() && model.variables() <= MAX_TETHERED_FLIP_VARIABLES {
            entrants.push(Entrant::tethered_flips(target, pull, &|_| pull)?);
        }
        // Only a model with terms that dwarf the rest is given bins to sum them in.
        let has_huge_penalties = model.bins().is_some();
        if has_huge_penalties {
            entrants.retain(|entrant| entrant.pull.potential().abs() <= MAX_PRECISE_POTENTIAL);
        }
        Ok(Self { entrants, pull })
    }

    /// A tether pays only where a few large cells hold most of the variables.
    fn add_for_groups(
        &mut self,
        target: &Boltzmann,
        layout: &Layout,
        track: &mut Track,
    ) -> Result<(), KernelError> {
        let model = target.model();
        if model.bins().is_some() {
            // Any pool's potential might offset a huge penalty.
            return Ok(());
        }
        if cost::mean_degree(model) <= MAX_TREE_DEGREE && trees_cover_most(layout) {
            match tune_vector_trees(target, self.pull, track) {
                Err(KernelError::TooCold { .. }) => {}
                tuned => self.entrants.push(tuned?),
            }
            self.pull = track.balancing_pull();
        }
        // Under nested ranges that are full, single flips could be stuck.
        let is_flat = layout.pools().len() == layout.cells().len();
        let is_small = layout.pools().len() <= MAX_TETHERED_FLIP_POOLS
            && model.variables() <= MAX_TETHERED_FLIP_VARIABLES;
        if is_flat && is_small {
            let flips = Entrant::tethered_flips(target, self.pull, &track.pulls(self.pull))?;
            self.entrants.push(flips);
        }
        Ok(())
    }
}

/// Improves the pull and the pilot chains in turn: a better pull lets the trees bring the chains
/// closer to equilibrium, and those states give a better pull.
fn tune_vector_trees(
    target: &Boltzmann,
    mut pull: Pull,
    track: &mut Track,
) -> Result<Entrant, KernelError> {
    let model = target.model();
    let mut kernel = TetheredTrees::with_pulls(target, &track.pulls(pull))?;
    for _ in 0..TREE_ROUNDS {
        let cautious = Entrant::vector_trees(kernel.clone().cap(WARM_UP_CAP), model, pull);
        track.warm_up(&cautious, TREE_WARM_UP)?;
        pull = track.balancing_pull();
        kernel = kernel.pulled(&track.pulls(pull))?;
    }
    Ok(Entrant::vector_trees(kernel, model, pull))
}

/// The position of the winner for a run of this many chains. A tie goes to the earlier entrant.
fn judge(entrants: &[Entrant], mut times: Vec<f64>, chains: usize) -> usize {
    // So short a race is noisy, so the plain kernel has the benefit of the doubt.
    times[0] /= MARGIN;
    for (time, entrant) in times.iter_mut().zip(entrants) {
        if entrant.choice == Choice::VectorTrees {
            // Its cost was shared among a nominal number of lanes; the real run may fill others.
            *time *= ASSUMED_LANES / filled_lanes(chains);
        }
    }
    let by_time = |&a: &usize, &b: &usize| times[a].total_cmp(&times[b]);
    (0..times.len()).min_by(by_time).unwrap_or(0)
}

impl Kernel<Boltzmann> for Auto {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.kernel.step(target, state, rng)
    }

    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        self.kernel.step_with(target, state, memory, rng)
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.target.require_same(target)
    }

    fn caveat(&self, target: &Boltzmann) -> Option<String> {
        self.kernel.caveat(target)
    }

    fn group_size(&self) -> usize {
        self.kernel.group_size()
    }

    fn is_self_paced(&self) -> bool {
        self.kernel.is_self_paced()
    }

    fn advance(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        self.kernel.advance(target, chains, draws, thin, keep);
    }

    fn interleave(
        &self,
        target: &Boltzmann,
        chains: &mut [Chain<State>],
        between: &mut Between<'_, State>,
    ) {
        self.kernel.interleave(target, chains, between);
    }
}

impl fmt::Display for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pools = self
            .target
            .layout()
            .map_or(0, |layout| layout.pools().len());
        match self.choice {
            Choice::Swaps if pools > 1 => f.write_str("global Kawasaki")?,
            Choice::Swaps => {
                return write!(f, "global Kawasaki, {} swaps a step", self.kernel.times());
            }
            Choice::Flips => f.write_str("single flips")?,
            Choice::VectorTrees => f.write_str("tree heat bath on 8 chains at once")?,
            Choice::Trees => f.write_str("tree heat bath")?,
        }
        if self.target.layout().is_some() {
            f.write_str(", in one group at a time")?;
        } else if self.target.weight().is_some() {
            let potential = self.pull.potential();
            let stiffness = self.pull.stiffness();
            write!(
                f,
                ", tethered with μ = {potential:.3} and κ = {stiffness:.3}"
            )?;
        }
        Ok(())
    }
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Auto({self})")
    }
}
