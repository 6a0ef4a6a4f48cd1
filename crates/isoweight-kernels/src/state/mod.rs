mod census;
mod fields;
mod groups;
mod lazy_order;
mod ledger;
mod order;
mod stored;

pub(crate) use census::Census;
use fields::LazyFields;
pub(crate) use fields::caches_fields;
use isoweight_mcmc::Stream;
use isoweight_model::{Model, Row};
use lazy_order::LazyOrder;
use ledger::Ledger;
use order::Order;

use crate::Boltzmann;
use crate::bits::pack_eight;

/// The caches are recomputed after this many flips, plus so many for each variable. Rounding then
/// stays small, and so does the share of time that recomputing takes.
const FLIPS_BETWEEN_REFRESHES: u64 = 1 << 16;
const SWEEPS_BETWEEN_REFRESHES: u64 = 256;
/// Spare bytes that keep the next chain's bits off the same cache lines.
const PADDING: usize = 128;

/// A chain's bits, with what is cached about them. It changes only through moves, so the caches
/// stay right whichever kernels are mixed, and they are recomputed before rounding can build up.
///
/// ```
/// use isoweight_kernels::Boltzmann;
/// use isoweight_model::{Model, Vartype};
///
/// let model = Model::builder(Vartype::Binary, 3).linear(0, -1.0).quadratic(0, 1, 3.0).build()?;
/// let target = Boltzmann::new(&model, 1.0, None)?;
/// let mut state = target.state([0, 1, 0])?;
/// assert_eq!(state.local_field(&target, 0), 2.0);
/// state.flip(&target, 0);
/// assert_eq!((state.energy(), state.flip_energy(&target, 1)), (2.0, -3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct State {
    bits: Vec<u8>,
    energy: f64,
    weight: usize,
    fields: LazyFields,
    /// Built when first asked for, and kept up to date from then on.
    order: LazyOrder,
    /// Release 0.1.0 stored a kernel's place in its scan here. Nothing sets it any more.
    inherited_place: Option<usize>,
    flips_until_refresh: u64,
    fingerprint: u64,
    ledger: Option<Box<Ledger>>,
    /// Only for a target with groups.
    census: Option<Box<Census>>,
}

fn count_ones(bits: &[u8]) -> usize {
    bits.iter().map(|&bit| usize::from(bit)).sum()
}

impl State {
    pub(crate) fn new(target: &Boltzmann, mut bits: Vec<u8>) -> Self {
        let model = target.model();
        let census = target.layout().map(|layout| Census::new(layout, &bits));
        bits.reserve_exact(PADDING);
        let mut state = Self {
            weight: count_ones(&bits),
            bits,
            energy: 0.0,
            fields: LazyFields::default(),
            order: LazyOrder::default(),
            inherited_place: None,
            flips_until_refresh: 0,
            fingerprint: model.fingerprint(),
            ledger: None,
            census: census.map(Box::new),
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
        whole.iter().copied().map(pack_eight).chain(last).collect()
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
        self.order.get(&self.bits, self.weight)
    }

    /// A variable that is 1 and one that is 0, with all such pairs equally likely; `None` if there
    /// is no such pair. Straight after a step of [`Auto`](crate::Auto), this is far quicker than
    /// picking from [`ones`](Self::ones) and [`zeros`](Self::zeros).
    #[inline(always)]
    pub fn random_pair(&mut self, rng: &mut Stream) -> Option<(usize, usize)> {
        self.order.pick_pair(&self.bits, self.weight, rng)
    }

    /// The local field `h_i + Σ_j J_ij v_j` on variable `i`, where each `v_j` is 0 or 1 in a QUBO
    /// and ±1 in an Ising model. It takes constant time on dense models, and otherwise the degree.
    ///
    /// # Panics
    /// Like a slice, if `i` is out of range.
    #[inline]
    pub fn local_field(&self, target: &Boltzmann, i: usize) -> f64 {
        let model = target.model();
        match model.bins() {
            Some(bins) => self.exact_field(model, bins, i).total(),
            None => self.field(model, i),
        }
    }

    /// The change in the model's energy from flipping variable `i` alone. It takes no account of
    /// counts or of a tether, so it suits a proposal's weights; [`Flips`](crate::Flips) prices a
    /// move.
    ///
    /// # Panics
    /// Like a slice, if `i` is out of range.
    #[inline]
    pub fn flip_energy(&self, target: &Boltzmann, i: usize) -> f64 {
        self.direction(i) * span(target.model()) * self.local_field(target, i)
    }

    /// Flips one variable. Kernels that decide for themselves, such as heat baths, move with this;
    /// [`Flips`](crate::Flips) prices a move first.
    ///
    /// # Panics
    /// Like a slice, if `i` is out of range.
    #[inline]
    pub fn flip(&mut self, target: &Boltzmann, i: usize) {
        let model = target.model();
        if let Some(bins) = model.bins() {
            return self.flip_exactly(target, bins, i);
        }
        let energy_change = self.direction(i) * self.gap(model, i);
        self.toggle(target, i);
        self.settle(model, energy_change, 1);
    }

    pub(crate) fn belongs_to(&self, model: &Model) -> bool {
        let needs_fields = model.is_dense() && model.bins().is_none();
        self.fingerprint == model.fingerprint() && !(needs_fields && self.fields.is_unused())
    }

    /// +1 if flipping `i` adds a one, −1 if it takes one away.
    #[inline(always)]
    pub(crate) fn direction(&self, i: usize) -> f64 {
        1.0 - 2.0 * f64::from(self.bits[i])
    }

    /// Hands a version 1 checkpoint's place in a scan of `length` to the first kernel that asks.
    pub(crate) fn take_inherited_place(&mut self, length: usize) -> Option<usize> {
        self.inherited_place.take().filter(|&place| place < length)
    }

    /// Takes over the bits that a kernel has moved in a copy of its own. They must keep every count
    /// that the target fixes, and `energy` must have been summed afresh.
    #[inline]
    pub(crate) fn overwrite(&mut self, target: &Boltzmann, bits: &[u8], energy: f64) {
        self.bits.copy_from_slice(bits);
        self.energy = energy;
        if target.weight().is_none() {
            self.weight = count_ones(bits);
        }
        self.order.discard(self.bits.len());
        self.fields.discard();
        self.update_census(target, Census::recount);
        if let Some(bins) = target.model().bins() {
            self.open_ledger(target.model(), bins);
        }
    }

    /// Goes back to `earlier`, a copy of the bits of this same state.
    pub(crate) fn revert(&mut self, target: &Boltzmann, earlier: &[u8]) {
        for (i, &bit) in earlier.iter().enumerate() {
            if self.bits[i] != bit {
                self.flip(target, i);
            }
        }
    }

    #[cold]
    fn refresh(&mut self, model: &Model) {
        self.flips_until_refresh =
            FLIPS_BETWEEN_REFRESHES + SWEEPS_BETWEEN_REFRESHES * self.bits.len() as u64;
        if let Some(bins) = model.bins() {
            return self.open_ledger(model, bins);
        }
        self.energy = model.energy(&self.bits).unwrap_or(f64::NAN);
        self.fields.discard();
    }
}

/// Plain sums, for the hot loops. Their callers send a model that has [`bins`](Model::bins) another
/// way.
impl State {
    #[inline(always)]
    fn summed_field(&self, model: &Model, i: usize) -> f64 {
        let levels = model.vartype().levels();
        let value = |bit: u8| levels[usize::from(bit & 1)];
        let linear = model.linear()[i];
        match model.row(i) {
            Row::Sparse(row) => row.iter().fold(linear, |sum, neighbour| {
                sum + neighbour.weight * value(self.bits[neighbour.index as usize])
            }),
            Row::Dense(row) => {
                let terms = row.iter().zip(&self.bits);
                terms.fold(linear, |sum, (coupling, &bit)| sum + coupling * value(bit))
            }
        }
    }

    #[inline(always)]
    fn field(&self, model: &Model, i: usize) -> f64 {
        match self.fields.get(model, &self.bits).get(i) {
            Some(&cached) => cached,
            None => self.summed_field(model, i),
        }
    }

    /// The energy with variable `i` at 1 minus that with it at 0.
    #[inline(always)]
    pub(crate) fn gap(&self, model: &Model, i: usize) -> f64 {
        span(model) * self.field(model, i)
    }

    /// The change in energy from turning `one` off and `zero` on.
    #[inline(always)]
    pub(crate) fn swap_energy(&self, model: &Model, one: usize, zero: usize) -> f64 {
        let span = span(model);
        // Each look at the lazy fields is an atomic load, which the compiler may not merge.
        let fields = self.fields.get(model, &self.bits);
        let (Row::Sparse(row), true) = (model.row(zero), fields.is_empty()) else {
            let field = |i: usize| {
                fields
                    .get(i)
                    .copied()
                    .unwrap_or_else(|| self.summed_field(model, i))
            };
            // The gap of `zero` counts its coupling to `one`, which will be off by then.
            let coupling = span * span * model.row(zero).get(one);
            return span * field(zero) - span * field(one) - coupling;
        };
        // Summing with `one` already off spares the search for that coupling.
        let levels = model.vartype().levels();
        let value_after = |j: usize| levels[usize::from(self.bits[j] & u8::from(j != one))];
        let field_after = row.iter().fold(model.linear()[zero], |sum, neighbour| {
            sum + neighbour.weight * value_after(neighbour.index as usize)
        });
        span * (field_after - self.summed_field(model, one))
    }

    #[inline(always)]
    pub(crate) fn swap(&mut self, target: &Boltzmann, one: usize, zero: usize, energy_change: f64) {
        let model = target.model();
        self.update_census(target, |census, layout, bits| {
            census.swap(layout, bits, one, zero)
        });
        self.fields.spread(model, &self.bits, one, -span(model));
        self.fields.spread(model, &self.bits, zero, span(model));
        self.bits[one] = 0;
        self.bits[zero] = 1;
        if let Some(order) = self.order.get_mut() {
            order.exchange(one, zero);
        }
        self.settle(model, energy_change, 2);
    }

    /// Flips a bit and leaves the energy to [`settle`](Self::settle).
    #[inline(always)]
    pub(crate) fn toggle(&mut self, target: &Boltzmann, i: usize) {
        let step = self.direction(i) * span(target.model());
        self.fields.spread(target.model(), &self.bits, i, step);
        self.update_census(target, |census, layout, bits| {
            census.toggle(layout, bits, i, bits[i])
        });
        let was = usize::from(self.bits[i]);
        if let Some(order) = self.order.get_mut() {
            // It trades places with the last one or the first zero, and the border moves past it.
            order.exchange(i, order.variables[self.weight - was] as usize);
        }
        self.bits[i] ^= 1;
        self.weight = self.weight + 1 - 2 * was;
    }

    /// Whether it keeps nothing but its energy that would have to follow each flip.
    #[inline(always)]
    pub(crate) fn is_bare(&mut self) -> bool {
        let keeps_lists = self.census.is_some() || self.order.get_mut().is_some();
        !keeps_lists && self.ledger.is_none() && self.fields.is_idle()
    }

    /// Sets all the bits of a [bare](Self::is_bare) state. They must have its present weight.
    #[inline(always)]
    pub(crate) fn rewrite_all(&mut self, bits: impl Iterator<Item = u8>) {
        for (own, bit) in self.bits.iter_mut().zip(bits) {
            *own = bit;
        }
    }

    /// Whether [settling](Self::settle) so many flips would sum the energy afresh from the bits.
    #[inline(always)]
    pub(crate) fn is_refreshed_after(&self, flips: u64) -> bool {
        self.flips_until_refresh <= flips
    }

    /// Sets these variables to a pattern of their present weight, if the state is
    /// [bare](Self::is_bare). That spares a branch for each. The energy is left to
    /// [`settle`](Self::settle).
    #[inline(always)]
    pub(crate) fn try_rewrite(&mut self, variables: &[u32], mut pattern: u32) -> bool {
        if !self.is_bare() {
            return false;
        }
        let bits = &mut self.bits[..];
        for &variable in variables {
            bits[variable as usize] = pattern as u8 & 1;
            pattern >>= 1;
        }
        true
    }

    #[inline(always)]
    pub(crate) fn settle(&mut self, model: &Model, energy_change: f64, flips: u64) {
        self.energy += energy_change;
        self.flips_until_refresh = self.flips_until_refresh.saturating_sub(flips);
        if self.flips_until_refresh == 0 {
            self.refresh(model);
        }
    }
}

/// The value of a 1 minus that of a 0.
#[inline(always)]
pub(crate) fn span(model: &Model) -> f64 {
    let [low, high] = model.vartype().levels();
    high - low
}
