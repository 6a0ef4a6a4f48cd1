//! A state's local fields, `h_i + Σ_j J_ij v_j`, which are cached where that pays.
//!
//! A kernel that moves the bits in a copy of its own discards the cache. Making it again would cost
//! more than that kernel's whole step, so it waits until a field is asked for.

use std::cell::Cell;
use std::sync::OnceLock;

use isoweight_model::{Model, Row};

/// Above this mean degree it is cheaper to update every field on a flip than to sum one on demand.
const CACHING_DEGREE: usize = 16;

thread_local!(static SPARE: Cell<Vec<f64>> = Cell::default());

pub(crate) fn caches_fields(model: &Model) -> bool {
    model.is_dense() || 2 * model.coupling_count() > CACHING_DEGREE * model.variables()
}

/// Once made, it is empty if the model is too sparse for a cache to pay, or has a ledger.
#[derive(Debug, Clone, Default)]
pub(super) struct LazyFields(OnceLock<Vec<f64>>);

impl LazyFields {
    #[inline(always)]
    pub(super) fn get(&self, model: &Model, bits: &[u8]) -> &[f64] {
        self.0.get_or_init(|| all_fields(model, bits))
    }

    /// Follows variable `i` as its value changes by `step`, which `bits` must not show yet.
    #[inline(always)]
    pub(super) fn spread(&mut self, model: &Model, bits: &[u8], i: usize, step: f64) {
        if self.get(model, bits).is_empty() {
            return;
        }
        if let Some(fields) = self.0.get_mut() {
            add_row(fields, step, model.row(i));
        }
    }

    /// Forgets the fields. Their buffer serves the next ones made.
    #[inline]
    pub(super) fn discard(&mut self) {
        if let Some(fields) = self.0.take().filter(|fields| !fields.is_empty()) {
            SPARE.set(fields);
        }
    }

    /// Whether it was made for a model that caches no fields.
    pub(super) fn is_unused(&self) -> bool {
        self.0.get().is_some_and(Vec::is_empty)
    }

    /// Whether there are no fields for a flip to update.
    #[inline(always)]
    pub(super) fn is_idle(&self) -> bool {
        self.stored().is_empty()
    }

    /// The fields as they are stored: none if they have not been made.
    #[inline]
    pub(super) fn stored(&self) -> &[f64] {
        self.0.get().map_or(&[], Vec::as_slice)
    }

    pub(super) fn from_stored(fields: Vec<f64>) -> Self {
        if fields.is_empty() {
            return Self::default();
        }
        Self(fields.into())
    }
}

/// The matrix is symmetric, so it is summed by rows, and those of a QUBO's zeros are skipped.
#[cold]
fn all_fields(model: &Model, bits: &[u8]) -> Vec<f64> {
    if !caches_fields(model) || model.bins().is_some() {
        return Vec::new();
    }
    let mut fields = SPARE.take();
    model.linear().clone_into(&mut fields);
    let levels = model.vartype().levels();
    for (i, &bit) in bits.iter().enumerate() {
        let value = levels[usize::from(bit & 1)];
        if value != 0.0 {
            add_row(&mut fields, value, model.row(i));
        }
    }
    fields
}

fn add_row(sums: &mut [f64], scale: f64, row: Row) {
    match row {
        Row::Sparse(neighbours) => {
            for neighbour in neighbours {
                sums[neighbour.index as usize] += scale * neighbour.weight;
            }
        }
        Row::Dense(terms) => pulp::Arch::new().dispatch(AddScaled { sums, scale, terms }),
    }
}

/// One loop, compiled for each instruction set.
struct AddScaled<'a> {
    sums: &'a mut [f64],
    scale: f64,
    terms: &'a [f64],
}

impl pulp::WithSimd for AddScaled<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (sum, term) in self.sums.iter_mut().zip(self.terms) {
            *sum += self.scale * term;
        }
    }
}
