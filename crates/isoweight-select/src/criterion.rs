//! How the overlap between features is weighed against their relevance.

/// The weights in the energy of a selection of K features:
///
/// ```text
/// E(x) = −Σ I(z_i; y)·x_i + Σ_{i<j} c_ij·x_i·x_j
/// c_ij = redundancy · (I(z_i; z_j) − synergy · I(z_i; z_j | y)) / (K − 1)
/// ```
///
/// Here `x_i` is 1 if feature `i` is chosen, `z_i` is its level, `y` is the class and `I` is mutual
/// information. Each chosen feature is in K − 1 pairs, so dividing by that keeps the two terms in
/// proportion. Brown, Pocock, Zhao and Luján (2012) survey the criteria of this form.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Criterion {
    /// The weight of the pair term.
    pub redundancy: f64,
    /// How much of the dependence within classes is forgiven.
    pub synergy: f64,
    /// Coefficients `c_ij` smaller than this are dropped, which makes the model sparse.
    pub threshold: f64,
}

impl Criterion {
    /// The energy of Kawamata, Nakano and Fujii (arXiv:2604.20701), with no threshold.
    pub const PAPER: Self = Self::new(1.0, 0.0);

    /// These weights, with no threshold.
    pub const fn new(redundancy: f64, synergy: f64) -> Self {
        Self {
            redundancy,
            synergy,
            threshold: 0.0,
        }
    }

    /// The same with a threshold.
    #[must_use]
    pub const fn sparse(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// `c_ij`, from `I(z_i; z_j)`, `I(z_i; z_j | y)` and K.
    pub(crate) fn coupling(self, plain: f64, given_class: f64, count: usize) -> f64 {
        if count == 1 {
            return 0.0;
        }
        let overlap = plain - self.synergy * given_class;
        let coupling = self.redundancy * overlap / (count - 1) as f64;
        if coupling.abs() < self.threshold {
            0.0
        } else {
            coupling
        }
    }
}
