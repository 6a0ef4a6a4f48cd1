//! A whole step: moves on the rounded model in each pool, and then the verdict of the true one.

use std::cell::Cell;
use std::sync::Arc;

use isoweight_mcmc::{Chain, Stream, Tally, Target};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::leash::Leash;
use super::position::Position;
use super::relocation::{self, Pricing, Relocations};
use super::scan::Scan;
use super::table::Table;
use crate::vector::{Generators, Instructions};
use crate::{Boltzmann, State};

const FEWEST_SWEEPS: f64 = 1.0 / 64.0;
const MOST_SWEEPS: f64 = 1024.0;

#[derive(Debug, Clone)]
pub(super) struct Sweeper {
    pub(super) target: Boltzmann,
    pub(super) table: Arc<Table>,
    pub(super) instructions: Instructions,
    pricing: Pricing,
    /// One for each pool.
    plans: Vec<Plan>,
    sweeps: f64,
}

/// How one pool is moved.
#[derive(Debug, Clone)]
pub(super) enum Plan {
    Relocate,
    /// A scan, or else with the given chance relocations.
    Scan(Leash, f64),
}

/// What some moves came to.
#[derive(Debug, Default)]
pub(super) struct Course {
    pub(super) tally: Tally,
    /// Whether a scan did not get home, which voids the step.
    pub(super) is_given_up: bool,
}

impl Sweeper {
    pub(super) fn new(target: &Boltzmann, table: Arc<Table>, plans: Vec<Plan>) -> Self {
        Self {
            target: target.clone(),
            pricing: Pricing::new(target.beta() * table.quantum),
            table,
            instructions: Instructions::widest(),
            plans,
            sweeps: 1.0,
        }
    }

    pub(super) fn set_sweeps(&mut self, sweeps: f64) {
        if !sweeps.is_nan() {
            self.sweeps = sweeps.clamp(FEWEST_SWEEPS, MOST_SWEEPS);
        }
    }

    pub(super) fn step(&self, state: &mut State, rng: &mut Stream) -> Tally {
        self.take_steps(state, rng, 1, 1, &mut |_| ())
    }

    pub(super) fn advance(
        &self,
        chains: &mut [Chain<State>],
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(usize, &State),
    ) {
        for (index, chain) in chains.iter_mut().enumerate() {
            let keep = &mut |state: &State| keep(index, state);
            chain.tally += self.take_steps(&mut chain.state, &mut chain.rng, draws, thin, keep);
        }
    }

    fn take_steps(
        &self,
        state: &mut State,
        rng: &mut Stream,
        draws: u64,
        thin: u64,
        keep: &mut dyn FnMut(&State),
    ) -> Tally {
        thread_local!(static WALKER: Cell<Option<Box<Walker>>> = Cell::default());
        let mut walker = WALKER.take().unwrap_or_default();
        walker.load(self, state);
        let mut tally = Tally::default();
        for _ in 0..draws {
            let mut has_moved = false;
            for _ in 0..thin {
                let of_step = walker.step(self, rng);
                has_moved |= of_step.accepted > 0;
                tally += of_step;
            }
            if has_moved {
                walker.publish(self, state);
            }
            keep(state);
        }
        WALKER.set(Some(walker));
        tally
    }
}

/// One chain while it is moved, in buffers that a thread keeps.
#[derive(Default)]
struct Walker {
    position: Position,
    /// The position at the start of the step.
    before: Position,
    /// The true energy there, and the part of it that rounding hides.
    energy: f64,
    hidden: f64,
    /// The places of the tokens there.
    token_places: Vec<u32>,
    bits: Vec<u8>,
    scratch: relocation::Scratch,
    noise: Generators,
}

impl Walker {
    fn load(&mut self, sweeper: &Sweeper, state: &State) {
        let table = &sweeper.table;
        self.position.set(sweeper.instructions, table, state.bits());
        let rounded = (table.accounts).rounded_energy(&self.position, &mut self.token_places);
        self.energy = state.energy();
        self.hidden = self.energy - rounded;
    }

    fn publish(&mut self, sweeper: &Sweeper, state: &mut State) {
        let table = &sweeper.table;
        table.background.bits().clone_into(&mut self.bits);
        for &place in &self.token_places {
            self.bits[table.places.variables[place as usize] as usize] ^= 1;
        }
        state.overwrite(&sweeper.target, &self.bits, self.energy);
    }

    fn step(&mut self, sweeper: &Sweeper, rng: &mut Stream) -> Tally {
        self.before.copy_from(&self.position);
        let mut course = self.propose(sweeper, rng);
        let is_accepted = !course.is_given_up
            && self.position.taken != self.before.taken
            && self.judge(sweeper, rng);
        if !is_accepted {
            std::mem::swap(&mut self.position, &mut self.before);
            // Moves that cancel, or are undone, have not changed the state.
            course.tally.accepted = 0;
        }
        course.tally
    }

    /// Makes the moves of a step.
    fn propose(&mut self, sweeper: &Sweeper, rng: &mut Stream) -> Course {
        let Sweeper { table, sweeps, .. } = sweeper;
        let pools = table.places.pools.len();
        // Several pools take turns, a sweep or so at a time. Each turn is reversible, so the whole is
        // if the turns are as likely to come in the opposite order.
        let rounds = if pools > 1 {
            sweeps.round().max(1.0)
        } else {
            1.0
        };
        let is_reversed = pools > 1 && rng.below(2) == 1;
        if sweeper
            .plans
            .iter()
            .any(|plan| matches!(plan, Plan::Scan(..)))
        {
            // Far more bits than the stream is quick to give are needed.
            self.noise.seed(&mut Xoshiro256PlusPlus::from_rng(rng));
        }
        let mut whole = Course::default();
        for _ in 0..rounds as usize {
            for turn in 0..pools {
                let pool = if is_reversed { pools - 1 - turn } else { turn };
                let course = self.move_pool(sweeper, pool, sweeps / rounds, rng);
                whole.tally += course.tally;
                if course.is_given_up {
                    whole.is_given_up = true;
                    return whole;
                }
            }
        }
        whole
    }

    fn move_pool(
        &mut self,
        sweeper: &Sweeper,
        index: usize,
        sweeps: f64,
        rng: &mut Stream,
    ) -> Course {
        let table = &*sweeper.table;
        let pool = &table.places.pools[index];
        let position = &mut self.position;
        match &sweeper.plans[index] {
            Plan::Scan(leash, relocating) if !rng.chance(*relocating) => {
                sweeper.instructions.on_shorts(Scan {
                    table,
                    pool,
                    leash,
                    sweeps,
                    position,
                    noise: &mut self.noise,
                    rng,
                })
            }
            _ => sweeper.instructions.on_shorts(Relocations {
                table,
                pool,
                pricing: sweeper.pricing,
                sweeps,
                position,
                scratch: &mut self.scratch,
                rng,
            }),
        }
    }

    /// Accepts the step or not, on the part of the change in energy that rounding has hidden.
    fn judge(&mut self, sweeper: &Sweeper, rng: &mut Stream) -> bool {
        let accounts = &sweeper.table.accounts;
        let energies = accounts.energies(&self.position, &mut self.token_places);
        let hidden = energies.actual - energies.rounded;
        let is_accepted = rng.accept(-sweeper.target.beta() * (hidden - self.hidden));
        if is_accepted {
            self.energy = energies.actual;
            self.hidden = hidden;
        } else {
            self.before.list_tokens(&mut self.token_places);
        }
        is_accepted
    }
}

/// Implements [`Kernel`](isoweight_mcmc::Kernel) for a type that wraps a [`Sweeper`].
macro_rules! kernel_of_sweeper {
    ($name:ty) => {
        impl $name {
            pub(crate) fn extent(&self) -> super::Extent {
                self.0
                    .table
                    .extent(isoweight_mcmc::Target::beta(&self.0.target))
            }
        }

        impl isoweight_mcmc::Kernel<Boltzmann> for $name {
            fn step(
                &self,
                _: &Boltzmann,
                state: &mut State,
                rng: &mut isoweight_mcmc::Stream,
            ) -> isoweight_mcmc::Tally {
                self.0.step(state, rng)
            }

            fn advance(
                &self,
                _: &Boltzmann,
                chains: &mut [isoweight_mcmc::Chain<State>],
                draws: u64,
                thin: u64,
                keep: &mut dyn FnMut(usize, &State),
            ) {
                self.0.advance(chains, draws, thin, keep);
            }

            fn check(&self, target: &Boltzmann) -> Result<(), isoweight_mcmc::McmcError> {
                self.0.target.require_same(target)
            }

            fn caveat(&self, _: &Boltzmann) -> Option<String> {
                None
            }

            fn is_reversible(&self) -> bool {
                true
            }
        }
    };
}

pub(super) use kernel_of_sweeper;
