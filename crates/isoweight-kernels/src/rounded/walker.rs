//! A whole step: moves on the rounded model in each pool, and then the verdict of the true one.

use isoweight_mcmc::{Stream, Tally, Target};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::position::Position;
use super::relocation::{self, Relocations};
use super::scan::Scan;
use super::sweeper::{Plan, Sweeper};
use crate::State;
use crate::vector::Generators;

/// What some moves came to.
#[derive(Debug, Default)]
pub(super) struct Course {
    pub(super) tally: Tally,
    /// Whether a scan did not get home, which voids the step.
    pub(super) is_given_up: bool,
}

/// One chain while it is moved, in buffers that a thread keeps.
#[derive(Default)]
pub(super) struct Walker {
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
    pub(super) fn load(&mut self, sweeper: &Sweeper, state: &State) {
        let table = &sweeper.table;
        self.position.set(sweeper.instructions, table, state.bits());
        let rounded = (table.accounts).rounded_energy(&self.position, &mut self.token_places);
        self.energy = state.energy();
        self.hidden = self.energy - rounded;
    }

    /// Brings the chain's state up to date.
    pub(super) fn publish(&mut self, sweeper: &Sweeper, state: &mut State) {
        let table = &sweeper.table;
        table.background.bits().clone_into(&mut self.bits);
        for &place in &self.token_places {
            self.bits[table.places.variables[place as usize] as usize] ^= 1;
        }
        state.overwrite(&sweeper.target, &self.bits, self.energy);
    }

    pub(super) fn step(&mut self, sweeper: &Sweeper, rng: &mut Stream) -> Tally {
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
        // Several pools take turns, a sweep or so at a time. Each turn is reversible, so the whole
        // is if the turns are as likely to come in the opposite order.
        let rounds = if pools > 1 {
            sweeps.round().max(1.0)
        } else {
            1.0
        };
        let is_reversed = pools > 1 && rng.below(2) == 1;
        if sweeper.scans() {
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
            Plan::Scan { leash, relocating } if !rng.chance(*relocating) => {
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
