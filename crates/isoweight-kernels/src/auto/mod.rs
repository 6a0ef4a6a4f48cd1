//! Chooses a kernel by a short race.
//!
//! 1. A few pilot chains are warmed up with the *plain* kernel, which suits any target: swaps if
//!    there are constraints, and single flips if there are none.
//! 2. Every kernel that suits the target is entered, and those that need a tether have it balanced
//!    on the warm states (`lineup.rs`, `entrant.rs`).
//! 3. Each runs from the same warm states, on the same budget. Its result is the steps in which it
//!    first got nearly as far from them as any entrant does (`race.rs`).
//! 4. That gives its time for an independent draw, and the best length for its step
//!    (`forecast.rs`). The least time wins.
//!
//! No time is read from a clock. It is modelled from the number of proposals and acceptances
//! (`cost.rs`), so the choice and the draws are the same on every run. Every entrant is exact, so a
//! poor choice costs only speed.

mod cost;
mod entrant;
mod forecast;
mod lineup;
mod race;
mod ruler;

use std::fmt;

use entrant::Entrant;
use forecast::Forecast;
use isoweight_mcmc::{Between, Chain, Control, Kernel, McmcError, Memory, Repeat, Stream, Tally};
use lineup::Lineup;
use race::Track;

use crate::{Boltzmann, KernelError, Pull, State};

/// The run that [`Auto::new`] plans for has this many chains.
const USUAL_CHAINS: usize = 4;
/// Another kernel must look this much faster than the plain one to replace it. Tuned.
const MARGIN: f64 = 1.4;

/// The kernels that [`Auto`] chooses among.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// [`GlobalKawasaki`](crate::GlobalKawasaki).
    Swaps,
    /// [`SingleFlip`](crate::SingleFlip), tethered if the weight is fixed.
    Flips,
    /// [`TetheredTrees`](crate::TetheredTrees).
    VectorTrees,
    /// [`TreeHeatBath`](crate::TreeHeatBath), tethered if the weight is fixed, where it is too
    /// cold for the vector form.
    Trees,
    /// [`DownUp`](crate::DownUp).
    DownUp,
    /// [`FlipSweeps`](crate::FlipSweeps).
    FlipSweeps,
}

/// The fastest exact kernel that we have for a target, tuned and then frozen. Whichever it is, a
/// step is of the order of one sweep over the variables, and at most a few. It prints as what it
/// chose.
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
        let Lineup {
            mut entrants, pull, ..
        } = Lineup::gather(target, chains, plain, &mut track)?;

        let (index, stretch) = match entrants.len() {
            1 => (0, 1.0),
            _ => judge(&entrants, &track)?,
        };
        let winner = entrants.swap_remove(index);
        let (kernel, repeats) = match winner.stretched {
            Some(stretched) => (stretched(stretch), winner.repeats),
            None => (
                winner.kernel,
                (stretch * winner.repeats as f64).ceil() as u64,
            ),
        };
        Ok(Self {
            kernel: Repeat::new(kernel, repeats),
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

/// The position of the winner, and how far to stretch its step. A tie goes to the earlier entrant.
fn judge(entrants: &[Entrant], track: &Track) -> Result<(usize, f64), McmcError> {
    let outcomes = entrants.iter().zip(track.race(entrants)?);
    let forecast = |(entrant, outcome)| Forecast::of(entrant, outcome);
    let mut forecasts: Vec<Forecast> = outcomes.map(forecast).collect();
    // So short a race is noisy, so the plain kernel has the benefit of the doubt.
    forecasts[0].time /= MARGIN;
    let by_time = |&a: &usize, &b: &usize| forecasts[a].time.total_cmp(&forecasts[b].time);
    let winner = (0..forecasts.len()).min_by(by_time).unwrap_or(0);
    Ok((winner, forecasts[winner].stretch))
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
                let swaps = self.kernel.times();
                let plural = if swaps == 1 { "" } else { "s" };
                return write!(f, "global Kawasaki, {swaps} swap{plural} a step");
            }
            Choice::Flips => f.write_str("single flips")?,
            Choice::VectorTrees => f.write_str("tree heat bath on 16 chains at once")?,
            Choice::Trees => f.write_str("tree heat bath")?,
            Choice::DownUp => f.write_str("down-up walk")?,
            Choice::FlipSweeps => f.write_str("sweeps of flips")?,
        }
        let uses_the_pull = !matches!(self.choice, Choice::DownUp | Choice::FlipSweeps);
        if self.target.layout().is_some() {
            f.write_str(", in one group at a time")?;
        } else if self.target.weight().is_some() && uses_the_pull {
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
