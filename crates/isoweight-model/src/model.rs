use std::collections::HashSet;
use std::sync::Arc;

use crate::couplings::{Couplings, Row};
use crate::error::check_index;
use crate::{Bins, ExactSum, Label, ModelBuilder, ModelError, Sizes};

/// The most variables that a model may have.
pub const MAX_VARIABLES: usize = 50_000_000;
/// The most variables that a model with dense storage may have.
pub const MAX_DENSE_VARIABLES: usize = 20_000;
/// Leaves room to convert the model and to take differences of energies.
const MAX_MAGNITUDE: f64 = 1e300;

/// How a model reads a bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Vartype {
    /// As 0 or 1: a QUBO.
    Binary,
    /// As −1 or +1: an Ising model.
    Spin,
}

impl Vartype {
    /// The values of bit 0 and bit 1.
    #[inline]
    pub const fn levels(self) -> [f64; 2] {
        match self {
            Self::Binary => [0.0, 1.0],
            Self::Spin => [-1.0, 1.0],
        }
    }
}

/// An immutable quadratic model. Clones share their storage.
#[derive(Debug, Clone)]
pub struct Model {
    vartype: Vartype,
    offset: f64,
    linear: Arc<[f64]>,
    pub(crate) couplings: Arc<Couplings>,
    pub(crate) labels: Option<Arc<[Label]>>,
    coupling_count: usize,
    magnitude: f64,
    ordinary: Sizes,
    fingerprint: u64,
    bins: Option<Arc<Bins>>,
}

impl Model {
    /// Starts a model of `variables` variables, to be filled term by term.
    pub fn builder(vartype: Vartype, variables: usize) -> ModelBuilder {
        ModelBuilder::new(vartype, variables)
    }

    pub(crate) fn assemble(
        vartype: Vartype,
        offset: f64,
        linear: Vec<f64>,
        couplings: Couplings,
    ) -> Self {
        let mut model = Self {
            vartype,
            offset,
            linear: linear.into(),
            couplings: Arc::new(couplings),
            labels: None,
            coupling_count: 0,
            magnitude: 0.0,
            ordinary: Sizes::NONE,
            fingerprint: 0,
            bins: None,
        };
        let mut hash = mix(vartype as u64, model.variables() as u64);
        let mut sizes = Sizes::NONE;
        for &term in model.linear.iter().chain([&offset]) {
            // Adding zero turns −0.0 into 0.0.
            hash = mix(hash, (term + 0.0).to_bits());
            sizes.add(term);
        }
        let mut count = 0;
        for (i, j, weight) in model.couplings() {
            hash = mix(mix(hash, (i as u64) << 32 | j as u64), weight.to_bits());
            sizes.add(weight);
            count += 1;
        }
        model.coupling_count = count;
        model.magnitude = sizes.sum;
        model.fingerprint = hash;
        model.ordinary = sizes;
        if let Some(ordinary) = sizes.beside_penalties(&model) {
            model.ordinary = ordinary;
            model.bins = Bins::for_model(&model).map(Arc::new);
        }
        model
    }

    pub(crate) fn within_range(self) -> Result<Self, ModelError> {
        if self.magnitude <= MAX_MAGNITUDE {
            Ok(self)
        } else {
            Err(ModelError::Overflow {
                total: self.magnitude,
            })
        }
    }

    /// Names the variables, in order. Labels must be distinct.
    pub fn with_labels(
        mut self,
        labels: impl IntoIterator<Item = impl Into<Label>>,
    ) -> Result<Self, ModelError> {
        let labels: Vec<Label> = labels.into_iter().map(Into::into).collect();
        if labels.len() != self.variables() {
            return Err(ModelError::LabelCount {
                found: labels.len(),
                expected: self.variables(),
            });
        }
        let mut seen = HashSet::with_capacity(labels.len());
        if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
            return Err(ModelError::DuplicateLabel {
                label: label.to_string(),
            });
        }
        self.labels = Some(labels.into());
        Ok(self)
    }

    /// The number of variables, N.
    #[inline]
    pub fn variables(&self) -> usize {
        self.linear.len()
    }

    /// Whether this is a QUBO or an Ising model.
    #[inline]
    pub fn vartype(&self) -> Vartype {
        self.vartype
    }

    /// The constant term.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The linear coefficients.
    #[inline]
    pub fn linear(&self) -> &[f64] {
        &self.linear
    }

    /// The couplings of variable `i`.
    ///
    /// # Panics
    /// Like a slice, if `i` is out of range.
    #[inline(always)]
    pub fn row(&self, i: usize) -> Row<'_> {
        self.couplings.row(i)
    }

    /// Every non-zero coupling as `(i, j, J_ij)` with `i < j`, in ascending order.
    pub fn couplings(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.variables()).flat_map(|i| {
            self.row(i)
                .iter()
                .filter(move |&(j, _)| j > i)
                .map(move |(j, w)| (i, j, w))
        })
    }

    /// The number of non-zero couplings.
    pub fn coupling_count(&self) -> usize {
        self.coupling_count
    }

    /// Whether the couplings are stored as a full matrix.
    pub fn is_dense(&self) -> bool {
        matches!(*self.couplings, Couplings::Dense { .. })
    }

    /// The labels of the variables, in order.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = Label> + '_ {
        (0..self.variables()).map(|i| {
            self.labels
                .as_ref()
                .map_or(Label::Int(i as i64), |all| all[i].clone())
        })
    }

    /// The sum of all coefficients' magnitudes, which bounds every energy.
    pub fn magnitude(&self) -> f64 {
        self.magnitude
    }

    /// Every coefficient, the offset included.
    pub(crate) fn terms(&self) -> impl Iterator<Item = f64> + '_ {
        let couplings = self.couplings().map(|(_, _, coupling)| coupling);
        self.linear
            .iter()
            .copied()
            .chain([self.offset])
            .chain(couplings)
    }

    /// The sizes of the coefficients, without any penalties that dwarf the rest. Rounding in an
    /// energy is in proportion to these, because the penalties are summed exactly.
    #[doc(hidden)]
    pub fn ordinary_sizes(&self) -> Sizes {
        self.ordinary
    }

    /// How to sum the terms exactly, if they differ so much in size that plain sums will not do.
    #[doc(hidden)]
    #[inline]
    pub fn bins(&self) -> Option<&Bins> {
        self.bins.as_deref()
    }

    /// A hash of the vartype and the coefficients. Labels and storage play no part.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// Checks that `bits` has one 0 or 1 for each variable.
    pub fn check_state(&self, bits: &[u8]) -> Result<(), ModelError> {
        self.check_length(bits)?;
        match bits.iter().position(|&bit| bit > 1) {
            Some(index) => Err(ModelError::NotABit {
                index,
                value: bits[index],
            }),
            None => Ok(()),
        }
    }

    fn check_length(&self, bits: &[u8]) -> Result<(), ModelError> {
        if bits.len() == self.variables() {
            Ok(())
        } else {
            Err(ModelError::StateLength {
                found: bits.len(),
                expected: self.variables(),
            })
        }
    }

    /// The energy of a state, computed from scratch. Huge penalties that cancel do not swallow the
    /// ordinary terms.
    ///
    /// # Errors
    /// Unless `bits` has one 0 or 1 for each variable.
    pub fn energy(&self, bits: &[u8]) -> Result<f64, ModelError> {
        self.check_state(bits)?;
        if let Some(bins) = self.bins() {
            return Ok(bins.energy(self, bits).total());
        }
        let levels = self.vartype.levels();
        let value = |i: usize| levels[usize::from(bits[i])];
        let term = |i: usize| {
            let earlier = self.row(i).iter().take_while(|&(j, _)| j < i);
            value(i)
                * earlier.fold(self.linear[i], |field, (j, weight)| {
                    field + weight * value(j)
                })
        };
        Ok(self.offset
            + (0..bits.len())
                .filter(|&i| value(i) != 0.0)
                .map(term)
                .sum::<f64>())
    }

    /// The change in energy from flipping the listed variables. It reads only them and their
    /// neighbours, so a swap costs O(degree).
    pub fn energy_change(&self, bits: &[u8], flipped: &[usize]) -> Result<f64, ModelError> {
        self.check_length(bits)?;
        let levels = self.vartype.levels();
        let value = |index: usize, flip: bool| match bits[index] {
            bit @ (0 | 1) => Ok(levels[usize::from(bit) ^ usize::from(flip)]),
            value => Err(ModelError::NotABit { index, value }),
        };
        let mut change = 0.0;
        for (done, &i) in flipped.iter().enumerate() {
            check_index(i, bits.len())?;
            let earlier = &flipped[..done];
            if earlier.contains(&i) {
                return Err(ModelError::RepeatedVariable { index: i });
            }
            let mut field = self.linear[i];
            for (j, weight) in self.row(i).iter() {
                field += weight * value(j, earlier.contains(&j))?;
            }
            change += (value(i, true)? - value(i, false)?) * field;
        }
        Ok(match self.bins() {
            Some(bins) => self.exact_change(bins, bits, flipped).total(),
            None => change,
        })
    }

    /// The same with no rounding, for arguments that are known to be valid.
    pub(crate) fn exact_change(&self, bins: &Bins, bits: &[u8], flipped: &[usize]) -> ExactSum {
        let levels = self.vartype.levels();
        let value = |index: usize, flip: bool| levels[usize::from(bits[index]) ^ usize::from(flip)];
        let mut change = ExactSum::default();
        for (done, &i) in flipped.iter().enumerate() {
            let field = bins.field(self, i, |j| value(j, flipped[..done].contains(&j)));
            change += field.times(value(i, true) - value(i, false));
        }
        change
    }

    /// The number of connected parts of the coupling graph; an isolated variable is one.
    pub fn component_count(&self) -> usize {
        let mut seen = vec![false; self.variables()];
        let mut stack = Vec::new();
        let mut components = 0;
        for root in 0..seen.len() {
            if std::mem::replace(&mut seen[root], true) {
                continue;
            }
            components += 1;
            stack.push(root);
            while let Some(i) = stack.pop() {
                let neighbours = self.row(i).iter().map(|(j, _)| j);
                stack.extend(neighbours.filter(|&j| !std::mem::replace(&mut seen[j], true)));
            }
        }
        components
    }
}

/// Models are equal when their vartypes, coefficients and labels are, however they are stored.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        (self.vartype, self.offset, &self.linear) == (other.vartype, other.offset, &other.linear)
            && self.couplings().eq(other.couplings())
            && self.labels().eq(other.labels())
    }
}

/// SplitMix64's finaliser. The standard hasher may change between Rust versions; this may not.
fn mix(hash: u64, word: u64) -> u64 {
    let z = hash.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ word;
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
