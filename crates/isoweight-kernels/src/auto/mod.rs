//! Chooses a kernel by a short race. Work is counted in operations, never read from a clock, so
//! the choice and the draws are the same on every run.

mod race;

use std::fmt;

use isoweight_mcmc::{Between, Chain, Control, Kernel, McmcError, Memory, Repeat, Stream, Tally};
use race::{Entrant, Track};

use crate::state::caches_fields;
use crate::{
    Boltzmann, GlobalKawasaki, KernelError, Pull, SingleFlip, State, Tether, TetheredTrees,
    TreeHeatBath,
};

/// Above this mean degree, trees are too small to be worth finding.
const MAX_TREE_DEGREE: f64 = 64.0;
/// The tether copies the state once an excursion, which single flips repay only on small models.
const MAX_TETHERED_FLIP_VARIABLES: usize = 20_000;
/// The lanes that vector work is budgeted as shared among; 4 chains on 2 threads fill only 2.
const ASSUMED_LANES: f64 = 3.0;
/// A potential that offsets a huge penalty would swallow the ordinary terms added to it.
const MAX_PRECISE_POTENTIAL: f64 = 1e6;
/// Another kernel must look this much faster than the plain one to replace it.
const MARGIN: f64 = 1.3;

/// The kernels that [`Auto`] chooses among.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// [`GlobalKawasaki`].
    Swaps,
    /// [`SingleFlip`], tethered if the weight is fixed.
    Flips,
    /// [`TetheredTrees`].
    VectorTrees,
    /// [`TreeHeatBath`], tethered if the weight is fixed, where it is too cold for the vector form.
    Trees,
}

/// The fastest exact kernel that we have for a target, tuned and then frozen. Whichever it is, a
/// step is of the order of one sweep over the variables. It prints as what it chose.
pub struct Auto {
    kernel: Repeat<Box<dyn Kernel<Boltzmann>>>,
    choice: Choice,
    pull: Pull,
    target: Boltzmann,
}

impl Auto {
    /// Warms up, races the kernels that suit the target, and keeps the winner for a few chains.
    pub fn new(target: &Boltzmann) -> Result<Self, KernelError> {
        Self::for_chains(target, 4, &Control::new())
    }

    /// The same for a run of this many chains, since more of them favour the vector kernel. A time
    /// limit or a cancel flag ends it with [`McmcError::Stopped`].
    pub fn for_chains(
        target: &Boltzmann,
        chains: usize,
        control: &Control,
    ) -> Result<Self, KernelError> {
        let (model, fixed) = (target.model(), target.weight());
        let count = model.variables();
        let degree = 2.0 * model.coupling_count() as f64 / count as f64;
        // Nanoseconds to price one variable's flip, and to make it, on a current desktop core.
        let (price, make) = match (model.is_dense(), caches_fields(model)) {
            (true, _) => (3.0, 8.0 + 0.1 * count as f64),
            (false, true) => (5.0, 8.0 + 0.7 * degree),
            (false, false) => (3.0 + degree, 5.0),
        };
        let movable = fixed.map_or(count, |weight| weight.min(count - weight)) as u64;
        let flips = |kernel, pull, extra: f64| Entrant {
            kernel,
            choice: Choice::Flips,
            pull,
            repeats: movable.max(1),
            costs: [4.0 + price + extra, 4.0 + make],
        };
        let plain = match fixed {
            None => flips(Box::new(SingleFlip), Pull::NONE, 0.0),
            Some(_) => Entrant {
                kernel: Box::new(GlobalKawasaki),
                choice: Choice::Swaps,
                pull: Pull::NONE,
                repeats: movable.div_ceil(4).max(1),
                costs: [2.0 * price, 2.0 * make],
            },
        };
        let watch = control.start()?;
        let mut track = Track::new(
            target,
            &watch,
            count as f64 * (plain.costs[0] + 0.2 * plain.costs[1]),
        );
        track.warm_up(&plain, 0.5)?;
        let mut pull = track.balance();
        let mut entrants = vec![plain];

        if movable > 0 && degree <= MAX_TREE_DEGREE {
            match vector_trees(target, &mut track) {
                Ok(entrant) => {
                    pull = entrant.pull;
                    entrants.push(entrant);
                }
                Err(KernelError::TooCold { .. }) => {
                    entrants.push(scalar_trees(target, pull, degree)?)
                }
                Err(other) => return Err(other),
            }
        }
        if movable > 0 && fixed.is_some() && count <= MAX_TETHERED_FLIP_VARIABLES {
            let kernel = Box::new(Tether::new(target, SingleFlip, pull)?);
            let entrant = flips(kernel, pull, 6.0 + 0.006 * count as f64);
            entrants.push(Entrant {
                repeats: movable.div_ceil(4),
                ..entrant
            });
        }
        if model.bins().is_some() {
            entrants.retain(|entrant| entrant.pull.potential().abs() <= MAX_PRECISE_POTENTIAL);
        }
        let mut times = track.race(&entrants)?;
        times[0] /= MARGIN;
        // The threads must not affect the draws, so two are assumed.
        let lanes = (chains as f64 / 2.0)
            .max(ASSUMED_LANES.min(chains as f64))
            .clamp(1.0, 8.0);
        for (time, _) in times
            .iter_mut()
            .zip(&entrants)
            .filter(|(_, it)| it.choice == Choice::VectorTrees)
        {
            *time *= ASSUMED_LANES / lanes;
        }
        let winner = (0..times.len())
            .min_by(|&a, &b| times[a].total_cmp(&times[b]))
            .unwrap_or(0);
        let Entrant {
            kernel,
            repeats,
            choice,
            ..
        } = entrants.swap_remove(winner);
        Ok(Self {
            kernel: Repeat::new(kernel, repeats),
            choice,
            pull,
            target: target.clone(),
        })
    }

    /// The kernel that won.
    pub fn choice(&self) -> Choice {
        self.choice
    }

    /// The pull that warm-up found, which also suits a [`Tether`] of your own on this target.
    pub fn pull(&self) -> Pull {
        self.pull
    }
}

/// The pull and the states are improved in turn, with a short cap while the pull may be poor.
fn vector_trees(target: &Boltzmann, track: &mut Track) -> Result<Entrant, KernelError> {
    let entrant = |kernel: TetheredTrees, pull| {
        let [sites, links, _] = kernel.sizes();
        let cost = (40.0 + 6.0 * sites + 1.5 * links) / ASSUMED_LANES;
        Entrant {
            kernel: Box::new(kernel),
            choice: Choice::VectorTrees,
            pull,
            repeats: 1,
            costs: [cost, 0.0],
        }
    };
    let mut pull = track.balance();
    let mut kernel = TetheredTrees::new(target, pull)?;
    for _ in 0..4 {
        track.warm_up(&entrant(kernel.clone().cap(128), pull), 0.125)?;
        pull = track.balance();
        kernel = kernel.pulled(pull)?;
    }
    Ok(entrant(kernel, pull))
}

fn scalar_trees(target: &Boltzmann, pull: Pull, degree: f64) -> Result<Entrant, KernelError> {
    let trees = TreeHeatBath::new(target.model());
    let (size, count) = (trees.mean_size(), target.model().variables() as f64);
    let (kernel, repeats): (Box<dyn Kernel<Boltzmann>>, f64) = match target.weight() {
        Some(_) => (
            Box::new(Tether::new(target, trees, pull)?.cap(1024)),
            count / size / 4.0,
        ),
        None => (Box::new(trees), count / size),
    };
    let costs = [size * (45.0 + degree) + 0.01 * count, 0.0];
    Ok(Entrant {
        kernel,
        choice: Choice::Trees,
        pull,
        repeats: repeats.ceil() as u64,
        costs,
    })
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
        match self.choice {
            Choice::Swaps => {
                return write!(f, "global Kawasaki, {} swaps a step", self.kernel.times());
            }
            Choice::Flips => f.write_str("single flips")?,
            Choice::VectorTrees => f.write_str("tree heat bath on 8 chains at once")?,
            Choice::Trees => f.write_str("tree heat bath")?,
        }
        match self.target.weight() {
            Some(_) => write!(
                f,
                ", tethered with μ = {:.3} and κ = {:.3}",
                self.pull.potential(),
                self.pull.stiffness()
            ),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Auto({self})")
    }
}
