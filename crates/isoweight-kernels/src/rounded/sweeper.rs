//! What the two public kernels share: a table, a plan for each pool, and the running of chains.

use std::cell::Cell;
use std::sync::Arc;

use isoweight_mcmc::{Chain, Stream, Tally, Target};

use super::leash::Leash;
use super::relocation::Pricing;
use super::table::{Extent, Table};
use super::walker::Walker;
use crate::vector::Instructions;
use crate::{Boltzmann, State};

const FEWEST_SWEEPS: f64 = 1.0 / 64.0;
const MOST_SWEEPS: f64 = 1024.0;

#[derive(Debug, Clone)]
pub(super) struct Sweeper {
    pub(super) target: Boltzmann,
    pub(super) table: Arc<Table>,
    pub(super) instructions: Instructions,
    pub(super) pricing: Pricing,
    /// One for each pool.
    pub(super) plans: Vec<Plan>,
    pub(super) sweeps: f64,
}

/// How one pool is moved.
#[derive(Debug, Clone)]
pub(super) enum Plan {
    Relocate,
    Scan {
        leash: Leash,
        /// The chance that a turn is of relocations all the same.
        relocating: f64,
    },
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

    pub(super) fn extent(&self) -> Extent {
        self.table.extent(self.target.beta())
    }

    pub(super) fn scans(&self) -> bool {
        let is_scan = |plan: &Plan| matches!(plan, Plan::Scan { .. });
        self.plans.iter().any(is_scan)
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

/// Implements [`Kernel`](isoweight_mcmc::Kernel) for a type that wraps a [`Sweeper`].
macro_rules! kernel_of_sweeper {
    ($name:ty) => {
        impl $name {
            pub(crate) fn extent(&self) -> super::Extent {
                self.0.extent()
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
