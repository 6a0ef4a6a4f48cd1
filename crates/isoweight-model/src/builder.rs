//! Models from their terms.

use crate::couplings::{Couplings, Term, prefers_dense};
use crate::error::{check_count, check_index, finite};
use crate::{MAX_VARIABLES, Model, ModelError, Vartype};

/// Collects the terms of a [`Model`]. Repeated terms add up, and the order in which they are
/// given does not affect the result, not even its rounding.
///
/// A bad term is reported by [`build`](Self::build), so that calls can be chained.
///
/// ```
/// use isoweight_model::{Model, Vartype};
///
/// let mut builder = Model::builder(Vartype::Binary, 4);
/// for i in 0..3 {
///     builder.linear(i, -1.0).quadratic(i, i + 1, 2.0);
/// }
/// assert_eq!(builder.build()?.energy(&[1, 0, 1, 0])?, -2.0);
///
/// builder.linear(7, 1.0);
/// assert!(builder.build().is_err());
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct ModelBuilder {
    vartype: Vartype,
    count: usize,
    constants: Vec<f64>,
    /// Those with `i == j` are the linear terms.
    terms: Vec<Term>,
    first_error: Option<ModelError>,
}

impl ModelBuilder {
    pub(crate) fn new(vartype: Vartype, count: usize) -> Self {
        let first_error = check_count(count, MAX_VARIABLES).err();
        Self {
            vartype,
            count,
            constants: Vec::new(),
            terms: Vec::new(),
            first_error,
        }
    }

    /// Adds a constant.
    pub fn offset(&mut self, value: f64) -> &mut Self {
        if self.admits(finite(value, || "the offset".to_owned())) {
            self.constants.push(value);
        }
        self
    }

    /// Adds `value · v_i`.
    pub fn linear(&mut self, i: usize, value: f64) -> &mut Self {
        let checked = finite(value, || format!("the linear term of variable {i}"));
        if self.admits(check_index(i, self.count).and(checked)) {
            self.terms.push(Term::new(i, i, value));
        }
        self
    }

    /// Adds `value · v_i · v_j`. With `i == j` that is a linear term of a binary model and a
    /// constant of a spin model.
    pub fn quadratic(&mut self, i: usize, j: usize, value: f64) -> &mut Self {
        let checked = finite(value, || format!("the coupling of variables {i} and {j}"));
        if self.admits(check_index(i.max(j), self.count).and(checked)) {
            if i == j && self.vartype == Vartype::Spin {
                self.constants.push(value);
            } else {
                self.terms.push(Term::new(i, j, value));
            }
        }
        self
    }

    /// Notes the first failed check, and says whether all have passed so far.
    fn admits(&mut self, check: Result<f64, ModelError>) -> bool {
        if self.first_error.is_none() {
            self.first_error = check.err();
        }
        self.first_error.is_none()
    }

    /// Builds the model. The storage, sparse or dense, is whichever is smaller.
    ///
    /// # Errors
    /// If there are no variables or more than [`MAX_VARIABLES`]; for the first term that was not
    /// finite or named a variable that does not exist; or if the energies would overflow.
    pub fn build(&mut self) -> Result<Model, ModelError> {
        if let Some(error) = &self.first_error {
            return Err(error.clone());
        }
        // Rounding depends on the order of a sum, so the values too are sorted.
        self.constants.sort_unstable_by(f64::total_cmp);
        self.terms
            .sort_unstable_by(|a, b| a.ends().cmp(&b.ends()).then(a.value.total_cmp(&b.value)));

        let offset = self
            .constants
            .iter()
            .fold(0.0, |sum, constant| sum + constant);
        let mut linear = vec![0.0; self.count];
        let mut pairs = Vec::new();
        for repeats in self.terms.chunk_by(|a, b| a.ends() == b.ends()) {
            let (i, j) = repeats[0].ends();
            let sum = repeats.iter().fold(0.0, |sum, term| sum + term.value);
            if i == j {
                linear[i] = sum;
            } else if sum != 0.0 {
                pairs.push(Term::new(i, j, sum));
            }
        }
        let couplings = if prefers_dense(self.count, pairs.len()) {
            let entry = |term: &Term| (term.i as usize, term.j as usize, term.value);
            Couplings::dense(self.count, pairs.iter().map(entry))
        } else {
            Couplings::sparse(self.count, &pairs)
        };
        Model::assemble(self.vartype, offset, linear, couplings).within_range()
    }
}
