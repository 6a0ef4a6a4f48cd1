use std::sync::OnceLock;

use isoweight_mcmc::Stream;
use isoweight_model::{Model, Row};
use serde::{Deserialize, Serialize};

use crate::Boltzmann;

/// Above this mean degree it is cheaper to update every field on a flip than to sum one on demand.
const CACHING_DEGREE: usize = 16;

/// A chain's bits, with what is cached about them. It changes only through moves, so the caches
/// stay right whichever kernels are mixed, and they are recomputed before rounding can build up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    bits: Vec<u8>,
    energy: f64,
    weight: usize,
    /// `h_i + Σ_j J_ij v_j`, or empty if the model is too sparse for it to pay.
    fields: Vec<f64>,
    /// Built when first asked for, and kept up to date from then on.
    #[serde(with = "stored_order")]
    order: OnceLock<Order>,
    /// The next block of a kernel that takes its blocks in turn.
    pub(crate) cursor: Option<usize>,
    flips_until_refresh: u64,
    fingerprint: u64,
}

/// The variables with the ones first, and the place of each.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Order {
    variables: Vec<u32>,
    places: Vec<u32>,
}

impl Order {
    #[inline]
    fn exchange(&mut self, a: usize, b: usize) {
        self.places.swap(a, b);
        self.variables[self.places[a] as usize] = a as u32;
        self.variables[self.places[b] as usize] = b as u32;
    }
}

pub(crate) fn caches_fields(model: &Model) -> bool {
    model.is_dense() || 2 * model.coupling_count() > CACHING_DEGREE * model.variables()
}

impl State {
    pub(crate) fn new(model: &Model, mut bits: Vec<u8>) -> Self {
        // The spare room keeps the next chain's bits off these cache lines.
        bits.reserve_exact(128);
        let mut state = Self {
            weight: bits.iter().map(|&bit| usize::from(bit)).sum(),
            bits,
            energy: 0.0,
            fields: Vec::new(),
            order: OnceLock::new(),
            cursor: None,
            flips_until_refresh: 0,
            fingerprint: model.fingerprint(),
        };
        state.refresh(model);
        state
    }

    /// One 0 or 1 for each variable.
    #[inline]
    pub fn bits(&self) -> &[u8] {
        &self.bits
    }

    /// The bits eight to a byte, the first variable in the lowest bit.
    pub fn packed(&self) -> Vec<u8> {
        let (whole, rest) = self.bits.as_chunks();
        let last =
            (!rest.is_empty()).then(|| rest.iter().rev().fold(0, |byte, bit| byte << 1 | bit));
        // The product gathers the lowest bit of each byte in the top one.
        whole
            .iter()
            .map(|&eight| {
                (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
            })
            .chain(last)
            .collect()
    }

    /// The model's energy.
    #[inline]
    pub fn energy(&self) -> f64 {
        self.energy
    }

    /// The number of ones.
    #[inline]
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// The variables that are 1, in no particular order.
    #[inline]
    pub fn ones(&self) -> &[u32] {
        &self.order().variables[..self.weight]
    }

    /// The variables that are 0, in no particular order.
    #[inline]
    pub fn zeros(&self) -> &[u32] {
        &self.order().variables[self.weight..]
    }

    #[inline]
    fn order(&self) -> &Order {
        self.order.get_or_init(|| {
            let with =
                |bit| (0..self.bits.len() as u32).filter(move |&i| self.bits[i as usize] == bit);
            let variables: Vec<u32> = with(1).chain(with(0)).collect();
            let mut places = vec![0; variables.len()];
            variables
                .iter()
                .zip(0..)
                .for_each(|(&variable, place)| places[variable as usize] = place);
            Order { variables, places }
        })
    }

    pub(crate) fn belongs_to(&self, model: &Model) -> bool {
        self.fingerprint == model.fingerprint() && (!model.is_dense() || !self.fields.is_empty())
    }

    #[inline(always)]
    fn summed_field(&self, model: &Model, i: usize) -> f64 {
        let levels = model.vartype().levels();
        let value = |bit: u8| levels[usize::from(bit & 1)];
        match model.row(i) {
            Row::Sparse(row) => row.iter().fold(model.linear()[i], |sum, n| {
                sum + n.weight * value(self.bits[n.index as usize])
            }),
            Row::Dense(row) => row
                .iter()
                .zip(&self.bits)
                .fold(model.linear()[i], |sum, (w, &bit)| sum + w * value(bit)),
        }
    }

    /// The energy with variable `i` at 1 minus that with it at 0.
    #[inline(always)]
    pub(crate) fn gap(&self, model: &Model, i: usize) -> f64 {
        span(model)
            * self
                .fields
                .get(i)
                .copied()
                .unwrap_or_else(|| self.summed_field(model, i))
    }

    /// +1 if flipping `i` adds a one, −1 if it takes one away.
    #[inline(always)]
    pub(crate) fn direction(&self, i: usize) -> f64 {
        1.0 - 2.0 * f64::from(self.bits[i])
    }

    /// The change in energy from turning `one` off and `zero` on.
    #[inline(always)]
    pub(crate) fn swap_energy(&self, model: &Model, one: usize, zero: usize) -> f64 {
        let (span, levels) = (span(model), model.vartype().levels());
        let (Row::Sparse(row), true) = (model.row(zero), self.fields.is_empty()) else {
            return self.gap(model, zero)
                - self.gap(model, one)
                - span * span * model.row(zero).get(one);
        };
        let after = |j: usize| levels[usize::from(self.bits[j] & u8::from(j != one))];
        let field = row.iter().fold(model.linear()[zero], |sum, n| {
            sum + n.weight * after(n.index as usize)
        });
        span * (field - self.summed_field(model, one))
    }

    #[inline(always)]
    pub(crate) fn swap(&mut self, model: &Model, one: usize, zero: usize, energy_change: f64) {
        (self.bits[one], self.bits[zero]) = (0, 1);
        if let Some(order) = self.order.get_mut() {
            order.exchange(one, zero);
        }
        if !self.fields.is_empty() {
            self.spread(model, one, -1.0);
            self.spread(model, zero, 1.0);
        }
        self.settle(model, energy_change, 2);
    }

    /// Flips one variable. Kernels that decide for themselves, such as heat baths, move with this;
    /// [`Flips`](crate::Flips) prices a move first.
    ///
    /// # Panics
    /// Like a slice, if `i` is out of range.
    #[inline]
    pub fn flip(&mut self, target: &Boltzmann, i: usize) {
        let model = target.model();
        let energy_change = self.direction(i) * self.gap(model, i);
        self.toggle(model, i);
        self.settle(model, energy_change, 1);
    }

    /// Flips a bit and leaves the energy to [`settle`](Self::settle).
    #[inline(always)]
    pub(crate) fn toggle(&mut self, model: &Model, i: usize) {
        if !self.fields.is_empty() {
            self.spread(model, i, self.direction(i));
        }
        let was = usize::from(self.bits[i]);
        if let Some(order) = self.order.get_mut() {
            order.exchange(i, order.variables[self.weight - was] as usize);
        }
        self.bits[i] ^= 1;
        self.weight = self.weight + 1 - 2 * was;
    }

    fn spread(&mut self, model: &Model, i: usize, direction: f64) {
        let step = direction * span(model);
        match model.row(i) {
            Row::Sparse(row) => row
                .iter()
                .for_each(|n| self.fields[n.index as usize] += step * n.weight),
            Row::Dense(row) => pulp::Arch::new().dispatch(AddScaled(&mut self.fields, step, row)),
        }
    }

    #[inline(always)]
    pub(crate) fn settle(&mut self, model: &Model, energy_change: f64, flips: u64) {
        self.energy += energy_change;
        if self.wears_out(flips) {
            self.refresh(model);
        }
    }

    /// Counts flips, and says when it is time to [`refresh`](Self::refresh).
    #[inline(always)]
    pub(crate) fn wears_out(&mut self, flips: u64) -> bool {
        self.flips_until_refresh = self.flips_until_refresh.saturating_sub(flips);
        self.flips_until_refresh == 0
    }

    #[cold]
    pub(crate) fn refresh(&mut self, model: &Model) {
        self.energy = model.energy(&self.bits).unwrap_or(f64::NAN);
        self.recompute_fields(model);
        self.flips_until_refresh = (1 << 16) + 256 * self.bits.len() as u64;
    }

    fn recompute_fields(&mut self, model: &Model) {
        if caches_fields(model) {
            self.fields = (0..self.bits.len())
                .map(|i| self.summed_field(model, i))
                .collect();
        }
    }

    /// Takes over the bits that a kernel has moved in a copy of its own.
    #[inline(always)]
    pub(crate) fn overwrite(
        &mut self,
        model: &Model,
        bits: impl Iterator<Item = u8>,
        energy: f64,
        weight: usize,
    ) {
        self.bits
            .iter_mut()
            .zip(bits)
            .for_each(|(slot, bit)| *slot = bit);
        (self.energy, self.weight, self.order) = (energy, weight, OnceLock::new());
        self.recompute_fields(model);
    }

    /// Goes back to `earlier`, a copy of the bits of this same state.
    pub(crate) fn revert(&mut self, target: &Boltzmann, earlier: &[u8]) {
        for (i, &bit) in earlier.iter().enumerate() {
            if self.bits[i] != bit {
                self.flip(target, i);
            }
        }
    }

    /// The next of `count` blocks in turn. The first is random, so that one step can be any block.
    #[inline]
    pub(crate) fn next_in_turn(&mut self, count: usize, rng: &mut Stream) -> usize {
        let block = self
            .cursor
            .filter(|&cursor| cursor < count)
            .unwrap_or_else(|| rng.below(count));
        self.cursor = Some(if block + 1 == count { 0 } else { block + 1 });
        block
    }
}

/// One loop, compiled for each instruction set.
struct AddScaled<'a>(&'a mut [f64], f64, &'a [f64]);

impl pulp::WithSimd for AddScaled<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (sum, term) in self.0.iter_mut().zip(self.2) {
            *sum += self.1 * term;
        }
    }
}

/// The value of a 1 minus that of a 0.
#[inline(always)]
pub(crate) fn span(model: &Model) -> f64 {
    let [low, high] = model.vartype().levels();
    high - low
}

mod stored_order {
    use serde::{Deserializer, Serializer};

    use super::*;

    pub(super) fn serialize<S: Serializer>(
        order: &OnceLock<Order>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        order.get().serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<OnceLock<Order>, D::Error> {
        Ok(Option::<Order>::deserialize(deserializer)?.map_or_else(OnceLock::new, OnceLock::from))
    }
}
