use crate::couplings::{Couplings, prefers_dense};
use crate::error::{check_count, check_index, finite};
use crate::{MAX_VARIABLES, Model, ModelError, Vartype};

/// Collects the terms of a [`Model`]. Repeated terms add up, and the order in which they are
/// given does not affect the result, not even its rounding.
#[derive(Debug, Clone)]
pub struct ModelBuilder {
    vartype: Vartype,
    count: usize,
    constants: Vec<f64>,
    /// `(i, j, value)` with `i ≤ j`; the diagonal holds the linear terms.
    terms: Vec<(u32, u32, f64)>,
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
            self.terms.push((i as u32, i as u32, value));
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
                self.terms.push((i.min(j) as u32, i.max(j) as u32, value));
            }
        }
        self
    }

    fn admits(&mut self, check: Result<f64, ModelError>) -> bool {
        if self.first_error.is_none() {
            self.first_error = check.err();
        }
        self.first_error.is_none()
    }

    /// Builds the model, or reports the first bad term. The storage, sparse or dense, is
    /// whichever is smaller.
    pub fn build(&mut self) -> Result<Model, ModelError> {
        if let Some(error) = &self.first_error {
            return Err(error.clone());
        }
        self.constants.sort_unstable_by(f64::total_cmp);
        self.terms
            .sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));

        let mut linear = vec![0.0; self.count];
        let mut pairs = Vec::new();
        for repeats in self.terms.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (i, j, _) = repeats[0];
            let sum = repeats.iter().fold(0.0, |sum, term| sum + term.2);
            if i == j {
                linear[i as usize] = sum;
            } else if sum != 0.0 {
                pairs.push((i, j, sum));
            }
        }
        let couplings = if prefers_dense(self.count, pairs.len()) {
            Couplings::dense(
                self.count,
                pairs.iter().map(|&(i, j, w)| (i as usize, j as usize, w)),
            )
        } else {
            Couplings::sparse(self.count, &pairs)
        };
        let offset = self
            .constants
            .iter()
            .fold(0.0, |sum, constant| sum + constant);
        Model::assemble(self.vartype, offset, linear, couplings).within_range()
    }
}
