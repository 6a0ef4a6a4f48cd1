//! Exact sums for models whose terms differ hugely in size.
//!
//! In floating point, `0.3 + 1e15 − 1e15` is 0.25. So a penalty that a chain pays once would spoil
//! its cached energy and fields for good. For such a model, each term is cut into slices at fixed
//! binary places, and each bin adds up the slices of one place. Those are multiples of one unit and
//! their sums are short enough, so no addition rounds, in any order (Rump, Ogita and Oishi,
//! "Accurate floating-point summation", 2008; Demmel and Nguyen, "Fast reproducible floating-point
//! summation", 2013).

use std::ops::AddAssign;

use crate::{Model, Row};

/// Each bin holds at least 20 bits, and empty stretches of bits take none. Bits beyond the last bin
/// are dropped.
const MOST_BINS: usize = 8;
/// A change of energy is at most this many times the sum of all the terms' sizes, at any stage.
const HEADROOM: f64 = 16.0;

/// The places at which a model's terms are cut.
#[derive(Debug, Clone)]
pub struct Bins {
    /// Adding one of these to a term and taking it away again rounds the term to that bin's unit.
    cutters: Vec<f64>,
}

/// A sum of a model's terms, each times 0 or a small power of two of either sign, with no rounding in it.
#[derive(Debug, Clone, Copy, Default)]
pub struct ExactSum([f64; MOST_BINS]);

impl Bins {
    /// `None` where plain sums are already exact, or cutting would overflow.
    pub(crate) fn for_model(model: &Model) -> Option<Self> {
        if !(4.0 * HEADROOM * model.magnitude()).is_finite() {
            return None;
        }
        let mut bins = Self {
            cutters: Vec::new(),
        };
        while bins.cutters.len() < MOST_BINS {
            let uncut: f64 = model.terms().map(|term| bins.cut(term).1.abs()).sum();
            if uncut == 0.0 {
                break;
            }
            // Any term added to 1.5 · 2^k stays between 2^k and 2^(k + 1), where the unit is one.
            bins.cutters
                .push(1.5 * (HEADROOM * uncut).log2().ceil().exp2());
        }
        // One bin is enough for whole numbers of moderate size, and is a plain sum.
        (bins.cutters.len() > 1).then_some(bins)
    }

    /// A term's slices, and what is left below the last bin.
    #[inline]
    fn cut(&self, term: f64) -> (ExactSum, f64) {
        let mut slices = ExactSum::default();
        let mut rest = term;
        for (slice, cutter) in slices.0.iter_mut().zip(&self.cutters) {
            *slice = (rest + cutter) - cutter;
            rest -= *slice;
        }
        (slices, rest)
    }

    /// One of the model's terms, times 0 or a small power of two of either sign.
    #[inline]
    pub fn term(&self, term: f64, factor: f64) -> ExactSum {
        self.cut(term).0.times(factor)
    }

    /// `h_i + Σ_j J_ij v_j`, where `value(j)` gives `v_j`.
    pub fn field(&self, model: &Model, i: usize, value: impl Fn(usize) -> f64) -> ExactSum {
        let mut field = self.term(model.linear()[i], 1.0);
        for (j, coupling) in model.row(i).iter() {
            field += self.term(coupling, value(j));
        }
        field
    }

    /// The energy where `value(i)` gives `v_i`.
    pub(crate) fn energy_at(&self, model: &Model, value: impl Fn(usize) -> f64) -> ExactSum {
        let mut energy = self.term(model.offset(), 1.0);
        for i in (0..model.variables()).filter(|&i| value(i) != 0.0) {
            let earlier_only = |j: usize| if j < i { value(j) } else { 0.0 };
            energy += self.field(model, i, earlier_only).times(value(i));
        }
        energy
    }

    /// The energy of a state of `model`.
    pub fn energy(&self, model: &Model, bits: &[u8]) -> ExactSum {
        let levels = model.vartype().levels();
        self.energy_at(model, |i| levels[usize::from(bits[i])])
    }
}

impl ExactSum {
    /// The sum times 0 or a small power of two of either sign.
    #[inline]
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|bin| bin * factor))
    }

    /// The sum as one number. The coarsest bins come first, since they are the ones that cancel.
    #[inline]
    pub fn total(self) -> f64 {
        self.0.iter().fold(0.0, |sum, bin| sum + bin)
    }
}

impl AddAssign for ExactSum {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        for (bin, slice) in self.0.iter_mut().zip(other.0) {
            *bin += slice;
        }
    }
}

/// Every variable's field as an [`ExactSum`], stored bin by bin so that updates vectorise.
#[derive(Debug, Clone)]
pub struct ExactFields(Vec<Vec<f64>>);

impl ExactFields {
    /// The fields in a state of `model`.
    pub fn new(bins: &Bins, model: &Model, bits: &[u8]) -> Self {
        let levels = model.vartype().levels();
        let mut sums = vec![Vec::with_capacity(bits.len()); bins.cutters.len()];
        for i in 0..bits.len() {
            let field = bins.field(model, i, |j| levels[usize::from(bits[j])]);
            sums.iter_mut()
                .zip(field.0)
                .for_each(|(bin, slice)| bin.push(slice));
        }
        Self(sums)
    }

    /// The field on variable `i`.
    pub fn get(&self, i: usize) -> ExactSum {
        ExactSum(std::array::from_fn(|bin| {
            self.0.get(bin).map_or(0.0, |sums| sums[i])
        }))
    }

    /// Allows for a variable with these couplings whose value has changed by `step`.
    pub fn spread(&mut self, bins: &Bins, row: Row<'_>, step: f64) {
        const STRETCH: usize = 64;
        let Row::Dense(couplings) = row else {
            for (j, coupling) in row.iter() {
                let slices = bins.term(coupling, step).0;
                self.0
                    .iter_mut()
                    .zip(slices)
                    .for_each(|(sums, slice)| sums[j] += slice);
            }
            return;
        };
        for (stretch, couplings) in couplings.chunks(STRETCH).enumerate() {
            let mut rests = [0.0; STRETCH];
            rests[..couplings.len()].copy_from_slice(couplings);
            for (sums, cutter) in self.0.iter_mut().zip(&bins.cutters) {
                for (sum, rest) in sums[stretch * STRETCH..].iter_mut().zip(&mut rests) {
                    let slice = (*rest + cutter) - cutter;
                    *rest -= slice;
                    *sum += step * slice;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Model, Vartype, generate};

    fn chain(vartype: Vartype, ordinary: f64, penalty: f64) -> Model {
        let mut builder = Model::builder(vartype, 8);
        for i in 0..7 {
            builder.quadratic(i, i + 1, ordinary);
        }
        builder
            .quadratic(0, 2, penalty)
            .quadratic(0, 4, -penalty)
            .build()
            .unwrap()
    }

    #[test]
    fn only_models_that_need_bins_have_them() {
        assert!(chain(Vartype::Binary, 0.1, 1e15).bins().is_some());
        assert!(chain(Vartype::Spin, 1e-9, 10.0).bins().is_some());
        assert!(chain(Vartype::Binary, 0.1, 1e4).bins().is_none());
        assert!(chain(Vartype::Binary, 1.0, 1e9).bins().is_none());
        assert!(
            generate::spin_glass(100_000, 3, 0)
                .unwrap()
                .bins()
                .is_none()
        );
        let fading = |i: usize, j: usize| (-(i.abs_diff(j) as f64).powi(2) / 9.0).exp();
        assert!(
            Model::from_fn(Vartype::Binary, &[0.0; 50], fading)
                .unwrap()
                .bins()
                .is_none()
        );
    }

    #[test]
    fn penalties_that_cancel_leave_the_ordinary_terms_whole() {
        let bits = [1, 1, 1, 0, 1, 1, 0, 1];
        for vartype in [Vartype::Binary, Vartype::Spin] {
            let plain = chain(vartype, 0.1, 0.0);
            for penalty in [1e9, 1e15, 1.234e31, 1e250] {
                let wide = chain(vartype, 0.1, penalty);
                let error = wide.energy(&bits).unwrap() - plain.energy(&bits).unwrap();
                assert!(error.abs() < 1e-15, "{error} at {penalty}");
                for flipped in [&[0][..], &[2, 3, 4]] {
                    let change = |model: &Model| model.energy_change(&bits, flipped).unwrap();
                    assert!((change(&wide) - change(&plain)).abs() < 1e-15);
                }
                let other = if vartype == Vartype::Spin {
                    Vartype::Binary
                } else {
                    Vartype::Spin
                };
                let field = |model: &Model| model.to_vartype(other).linear()[0];
                assert_eq!(field(&wide), field(&plain));
            }
        }
    }
}
