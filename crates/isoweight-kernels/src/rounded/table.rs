//! The model of the tokens, rounded to whole multiples of one *quantum* of energy.
//!
//! A place's *field* is the energy that a token there adds, in quanta from its pool's *origin*. The
//! quantum is the smallest at which every field fits in 16 signed bits in every state. Couplings
//! are kept modulo 2¹⁶, which is enough for their sums to come out right.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use isoweight_mcmc::{McmcError, Watch};
use isoweight_model::{ConstrainedModel, Model};

use super::energy::{Accounts, Energies};
use super::pool::{Places, Pool};
use super::range::Extremes;
use super::terms::Terms;
use crate::KernelError;
use crate::tokens::Background;
use crate::vector::{BLOCK, Block};

/// A model that is not stored as a full matrix may have this many variables: tables of 64 MiB.
const MAX_SPARSE_VARIABLES: usize = 4096;
/// The quantum is at least this share of the largest term, so that doubles can count quanta.
const FINEST_QUANTUM: f64 = 1e-10;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

pub(super) struct Table {
    pub(super) background: Background,
    pub(super) places: Places,
    pub(super) quantum: f64,
    /// For each pool.
    pub(super) origins: Vec<f64>,
    pub(super) accounts: Accounts,
    /// The fields when there are no tokens.
    pub(super) lone_fields: Vec<Block>,
    /// What a token at each place adds to all the fields.
    rows: Vec<Block>,
}

/// The sizes that the time of a step depends on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) places: f64,
    pub(crate) pools: f64,
    /// In a typical state.
    pub(crate) tokens: f64,
    pub(crate) is_nested: bool,
    /// Whether rounding has left the couplings as they were.
    pub(crate) is_exact: bool,
    /// The deviation of what rounding hides of `βΔE`, between two unrelated states.
    pub(crate) hidden_nats: f64,
}

/// Lets the kernels of one problem share a table at every β, for as long as any of them lives.
#[derive(Debug, Clone, Default)]
pub(crate) struct SharedTable(Arc<Mutex<Weak<Table>>>);

impl SharedTable {
    /// Making a large table takes seconds, which a `watch` may cut short.
    pub(super) fn get(
        &self,
        problem: &ConstrainedModel,
        watch: Option<&Watch>,
    ) -> Result<Arc<Table>, KernelError> {
        check_roundable(problem.model())?;
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let table = match known.upgrade() {
            Some(table) => table,
            None => Arc::new(Table::of(problem, watch)?),
        };
        *known = Arc::downgrade(&table);
        Ok(table)
    }
}

fn check_roundable(model: &Model) -> Result<(), KernelError> {
    if model.bins().is_some() {
        return Err(KernelError::HugePenalties);
    }
    if !model.is_dense() && model.variables() > MAX_SPARSE_VARIABLES {
        return Err(KernelError::TooLargeToTabulate {
            variables: model.variables(),
            limit: MAX_SPARSE_VARIABLES,
        });
    }
    Ok(())
}

impl Table {
    fn of(problem: &ConstrainedModel, watch: Option<&Watch>) -> Result<Self, McmcError> {
        let model = problem.model();
        let background = Background::of(problem);
        let places = Places::of(problem, &background);
        let mut terms = Terms::new(model, &background, &places, watch)?;
        let pools = 0..places.pools.len();
        let ranges = pools.map(|pool| terms.field_range(pool));
        let ranges = ranges.collect::<Result<Vec<Extremes>, _>>()?;
        let quantum = quantum_for(model, &places.pools, &ranges);
        let origin_of = |range: &Extremes| range.low.midpoint(range.high);
        let origins: Vec<f64> = ranges.iter().map(origin_of).collect();
        let constant = background.own_energy() + terms.round_centres(quantum);
        let mut accounts = Accounts::new(quantum, constant);

        let count = places.variables.len();
        let blocks = count.div_ceil(BLOCK);
        let mut lone_fields = vec![Block::default(); blocks];
        let mut rows = vec![Block::default(); count * blocks];
        for (index, pool) in places.pools.iter().enumerate() {
            for place in pool.places.clone() {
                let row = &mut rows[place * blocks..][..blocks];
                let remainders = terms.row(index, place)?;
                round_row(remainders, quantum, row);

                // Making up for the remainders of an average state leaves a third of the error's
                // variance when half the places are taken.
                let lost_to = |other: &Pool| {
                    other.density() * remainders[other.places.clone()].iter().sum::<f64>()
                };
                let lost: f64 = places.pools.iter().map(lost_to).sum();
                let lone_energy = background.lone_energy(places.variables[place] as usize);
                let (bits, lone_field) = round((lone_energy - origins[index]) / quantum + lost);
                lone_fields[place / BLOCK].0[place % BLOCK] = bits;

                let own = Energies {
                    rounded: origins[index] + quantum * lone_field / 2.0,
                    actual: lone_energy - quantum * lone_field / 2.0,
                };
                accounts.push(own, remainders);
            }
        }
        Ok(Self {
            background,
            places,
            quantum,
            origins,
            accounts,
            lone_fields,
            rows,
        })
    }

    pub(super) fn extent(&self, beta: f64) -> Extent {
        /// The variance of one rounding, in quanta squared.
        const ROUNDING: f64 = 1.0 / 12.0;

        let pools = &self.places.pools;
        let tokens_in = |pool: &Pool| pool.density() * pool.places.len() as f64;
        // The tokens of one state that another lacks.
        let moved_in = |pool: &Pool| tokens_in(pool) * (1.0 - pool.density());
        let moved: f64 = pools.iter().map(moved_in).sum();
        let is_exact = self.accounts.has_no_remainders();
        let pairs = if is_exact { 0.0 } else { moved * moved };
        Extent {
            places: self.places.variables.len() as f64,
            pools: pools.len() as f64,
            tokens: pools.iter().map(tokens_in).sum(),
            is_nested: pools.iter().any(|pool| pool.is_nested),
            is_exact,
            hidden_nats: beta * self.quantum * (ROUNDING * (pairs + 2.0 * moved)).sqrt(),
        }
    }

    #[inline(always)]
    pub(super) fn row(&self, place: usize) -> &[Block] {
        let blocks = self.lone_fields.len();
        &self.rows[place * blocks..][..blocks]
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.places.variables.len();
        write!(f, "Table({places} places, quantum {:e})", self.quantum)
    }
}

/// The least quantum at which fields of these ranges fit, or a little more if all the couplings are
/// then whole numbers.
fn quantum_for(model: &Model, pools: &[Pool], ranges: &[Extremes]) -> f64 {
    // For each token, a field may gain half a quantum from each of three roundings: those of its
    // coupling and of the centre, and what the lone field makes up for.
    let most_tokens = |pool: &Pool| *pool.passing_tokens().end();
    let margin = 2.0 + 1.5 * pools.iter().map(most_tokens).sum::<usize>() as f64;
    let widest = ranges.iter().map(|range| range.width()).fold(0.0, f64::max);
    let least = (widest / (f64::from(u16::MAX) - 2.0 * margin))
        .max(FINEST_QUANTUM * model.ordinary_sizes().largest)
        .max(f64::MIN_POSITIVE);

    let power_of_two = f64::from_bits(least.to_bits().next_multiple_of(1 << MANTISSA_BITS));
    let is_whole = |(_, _, coupling): (_, _, f64)| (coupling / power_of_two).fract() == 0.0;
    if model.couplings().all(is_whole) {
        power_of_two
    } else {
        least
    }
}

/// Rounds couplings into `row`, and leaves in their place what that took, in quanta.
fn round_row(couplings: &mut [f64], quantum: f64, row: &mut [Block]) {
    for (block, couplings) in row.iter_mut().zip(couplings.chunks_mut(BLOCK)) {
        for (slot, coupling) in block.0.iter_mut().zip(couplings) {
            let quanta = *coupling / quantum;
            let (bits, whole) = round(quanta);
            *slot = bits;
            *coupling = quanta - whole;
        }
    }
}

/// The nearest integer, modulo 2¹⁶ and in full.
#[inline]
fn round(value: f64) -> (u16, f64) {
    /// The doubles near this are whole numbers, so adding it rounds, and without a library call.
    const WHOLE: f64 = (3_u64 << 51) as f64;
    let shifted = value + WHOLE;
    (shifted.to_bits() as u16, shifted - WHOLE)
}
