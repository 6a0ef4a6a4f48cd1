//! The model itself: its terms, and the facts about them that are worked out once.

use std::collections::HashSet;
use std::sync::Arc;

use crate::couplings::{Couplings, Row};
use crate::{Bins, Label, ModelBuilder, ModelError, Sizes, fingerprint};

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
///
/// ```
/// use isoweight_model::{Model, Vartype};
///
/// // Two spins that would rather differ.
/// let model = Model::builder(Vartype::Spin, 2).quadratic(0, 1, 1.5).build()?;
/// assert_eq!(model.energy(&[1, 1])?, 1.5);
/// assert_eq!(model.energy(&[1, 0])?, -1.5);
/// assert_eq!(model.energy_change(&[1, 1], &[0])?, -3.0);
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model {
    vartype: Vartype,
    offset: f64,
    linear: Arc<[f64]>,
    pub(crate) couplings: Arc<Couplings>,
    /// `None` while each variable is labelled by its position.
    pub(crate) labels: Option<Arc<[Label]>>,
    // The rest follow from the terms, and have methods that say what they are.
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

    /// The model of these terms, which are not checked.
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
        let mut sizes = Sizes::NONE;
        let mut hash = fingerprint::Hasher::new(vartype, model.variables());
        for &term in model.linear.iter().chain([&offset]) {
            sizes.add(term);
            hash.add_term(term);
        }
        let mut coupling_count = 0;
        for (i, j, coupling) in model.couplings() {
            sizes.add(coupling);
            hash.add_coupling(i, j, coupling);
            coupling_count += 1;
        }
        model.coupling_count = coupling_count;
        model.magnitude = sizes.sum;
        model.fingerprint = hash.finish();
        model.ordinary = sizes;
        // Huge penalties are set apart, and summed exactly.
        if let Some(ordinary) = sizes.beside_penalties(&model) {
            model.ordinary = ordinary;
            model.bins = Bins::for_model(&model).map(Arc::new);
        }
        model
    }

    /// Refuses a model whose energies could overflow.
    pub(crate) fn within_range(self) -> Result<Self, ModelError> {
        if self.magnitude <= MAX_MAGNITUDE {
            Ok(self)
        } else {
            Err(ModelError::Overflow {
                total: self.magnitude,
            })
        }
    }

    /// Names the variables, in order.
    ///
    /// # Errors
    /// Unless there is one label for each variable, and all are distinct.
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
            let later = self.row(i).iter().filter(move |&(j, _)| j > i);
            later.map(move |(j, coupling)| (i, j, coupling))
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
        (0..self.variables()).map(|i| self.label(i))
    }

    /// The label of one variable.
    ///
    /// # Panics
    /// Like a slice, if the model has labels of its own and `i` is out of range.
    pub fn label(&self, i: usize) -> Label {
        match &self.labels {
            Some(labels) => labels[i].clone(),
            None => Label::Int(i as i64),
        }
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

    /// The number of connected parts of the coupling graph; an isolated variable is one.
    pub fn component_count(&self) -> usize {
        let mut seen = vec![false; self.variables()];
        let mut unexplored = Vec::new();
        let mut components = 0;
        for root in 0..seen.len() {
            if seen[root] {
                continue;
            }
            components += 1;
            seen[root] = true;
            unexplored.push(root);
            while let Some(i) = unexplored.pop() {
                for (j, _) in self.row(i).iter() {
                    if !seen[j] {
                        seen[j] = true;
                        unexplored.push(j);
                    }
                }
            }
        }
        components
    }
}

/// Models are equal when their vartypes, coefficients and labels are, however they are stored.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.vartype == other.vartype
            && self.offset == other.offset
            && self.linear == other.linear
            && self.couplings().eq(other.couplings())
            && self.labels().eq(other.labels())
    }
}
