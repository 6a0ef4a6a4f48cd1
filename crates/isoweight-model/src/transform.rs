//! Models made from other models.

use std::collections::HashMap;
use std::sync::Arc;

use crate::couplings::{Couplings, Term};
use crate::error::{check_count, check_index, finite};
use crate::{MAX_DENSE_VARIABLES, Model, ModelError, Vartype};

impl Model {
    /// The same energies, up to rounding, written in another vartype.
    pub fn to_vartype(&self, vartype: Vartype) -> Self {
        // Substitute v = scale·u + shift for each old variable v. Expanding about u = 0, the new
        // offset is the energy at v = shift, each linear term is `scale` times the field there,
        // and each coupling gains the factor `scale` twice.
        let (scale, shift) = match (self.vartype(), vartype) {
            (Vartype::Spin, Vartype::Binary) => (2.0, -1.0),
            (Vartype::Binary, Vartype::Spin) => (0.5, 0.5),
            _ => return self.clone(),
        };
        let (offset, mut linear) = self.energy_and_fields_at(shift);
        for field in &mut linear {
            *field *= scale;
        }
        let couplings = self.couplings.scaled(scale * scale);
        self.lend_labels(Self::assemble(vartype, offset, linear, couplings))
    }

    /// The energy and each variable's field when every variable has this value.
    fn energy_and_fields_at(&self, value: f64) -> (f64, Vec<f64>) {
        if let Some(bins) = self.bins() {
            let field = |i| bins.field(self, i, |_| value).total();
            let energy = bins.energy_at(self, |_| value).total();
            return (energy, (0..self.variables()).map(field).collect());
        }
        let mut energy = self.offset();
        let mut fields = Vec::with_capacity(self.variables());
        for (i, &linear) in self.linear().iter().enumerate() {
            let row_sum: f64 = self.row(i).iter().map(|(_, weight)| weight).sum();
            fields.push(linear + value * row_sum);
            // Each coupling is in two rows.
            energy += value * (linear + 0.5 * value * row_sum);
        }
        (energy, fields)
    }

    /// The model with every energy multiplied by `factor`; −1 turns maximising into minimising.
    ///
    /// # Errors
    /// If the factor is not finite, or the energies would overflow.
    pub fn scaled(&self, factor: f64) -> Result<Self, ModelError> {
        finite(factor, || "the scale factor".to_owned())?;
        let linear = self.linear().iter().map(|field| field * factor).collect();
        let couplings = self.couplings.scaled(factor);
        let mut scaled = Self::assemble(self.vartype(), self.offset() * factor, linear, couplings);
        // A product can be zero, and sparse storage must hold no zeros.
        let stores_zeros =
            !scaled.is_dense() && scaled.couplings().any(|(_, _, weight)| weight == 0.0);
        if stores_zeros {
            scaled = scaled.without_zeros();
        }
        self.lend_labels(scaled).within_range()
    }

    /// The same terms in sparse storage, with no labels.
    fn without_zeros(&self) -> Self {
        let non_zero = self.couplings().filter(|&(_, _, weight)| weight != 0.0);
        let pairs: Vec<Term> = non_zero
            .map(|(i, j, weight)| Term::new(i, j, weight))
            .collect();
        let couplings = Couplings::sparse(self.variables(), &pairs);
        Self::assemble(
            self.vartype(),
            self.offset(),
            self.linear().to_vec(),
            couplings,
        )
    }

    /// The same model stored as lists of neighbours.
    pub fn to_sparse(&self) -> Self {
        if self.is_dense() {
            self.lend_labels(self.without_zeros())
        } else {
            self.clone()
        }
    }

    /// The same model stored as a full matrix.
    ///
    /// # Errors
    /// If it has more than [`MAX_DENSE_VARIABLES`] variables.
    pub fn to_dense(&self) -> Result<Self, ModelError> {
        check_count(self.variables(), MAX_DENSE_VARIABLES)?;
        let mut dense = self.clone();
        if !self.is_dense() {
            dense.couplings = Arc::new(Couplings::dense(self.variables(), self.couplings()));
        }
        Ok(dense)
    }

    /// The model on `block` alone, in that order, with each variable `j` outside it replaced by
    /// its mean when it is 1 with probability `density(j)`. Constant terms are left out.
    ///
    /// # Errors
    /// If the block is empty, names a variable twice or names one that does not exist, or if a
    /// density makes a term that is not finite.
    pub fn restrict(
        &self,
        block: &[usize],
        density: impl Fn(usize) -> f64,
    ) -> Result<Self, ModelError> {
        let mut position = HashMap::with_capacity(block.len());
        for (at, &index) in block.iter().enumerate() {
            check_index(index, self.variables())?;
            if position.insert(index, at).is_some() {
                return Err(ModelError::RepeatedVariable { index });
            }
        }
        let [low, high] = self.vartype().levels();
        let mut builder = Self::builder(self.vartype(), block.len());
        for (at, &i) in block.iter().enumerate() {
            let mut field = self.linear()[i];
            for (j, weight) in self.row(i).iter() {
                match position.get(&j) {
                    // It was added from its other end.
                    Some(&other) if other < at => {}
                    Some(&other) => {
                        builder.quadratic(at, other, weight);
                    }
                    None => {
                        let mean = low + (high - low) * density(j);
                        field += weight * mean;
                    }
                }
            }
            builder.linear(at, field);
        }
        builder.build()
    }

    /// `other` with this model's labels.
    fn lend_labels(&self, mut other: Self) -> Self {
        other.labels.clone_from(&self.labels);
        other
    }
}
