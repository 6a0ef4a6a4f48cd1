//! The caches of a state whose model has huge penalties. They are exact sums, so they depend on
//! the bits alone, and a stored state can leave them out.

use isoweight_model::{Bins, ExactFields, ExactSum, Model};

use super::{State, caches_fields, span};
use crate::Boltzmann;

#[derive(Debug, Clone)]
pub(super) struct Ledger {
    energy: ExactSum,
    fields: Option<ExactFields>,
}

impl State {
    /// Computes the ledger from the bits.
    pub(super) fn open_ledger(&mut self, model: &Model, bins: &Bins) {
        let ledger = Ledger {
            energy: bins.energy(model, &self.bits),
            fields: caches_fields(model).then(|| ExactFields::new(bins, model, &self.bits)),
        };
        self.energy = ledger.energy.total();
        self.fields.discard();
        self.ledger = Some(Box::new(ledger));
    }

    pub(super) fn exact_field(&self, model: &Model, bins: &Bins, i: usize) -> ExactSum {
        let levels = model.vartype().levels();
        match self
            .ledger
            .as_ref()
            .and_then(|ledger| ledger.fields.as_ref())
        {
            Some(fields) => fields.get(i),
            None => bins.field(model, i, |j| levels[usize::from(self.bits[j])]),
        }
    }

    /// The change in energy from flipping distinct variables.
    #[cold]
    pub(crate) fn exact_change(&self, model: &Model, bins: &Bins, flipped: &[usize]) -> f64 {
        let step = |i: usize| self.direction(i) * span(model);
        let mut change = ExactSum::default();
        for (done, &i) in flipped.iter().enumerate() {
            change += self.exact_field(model, bins, i).times(step(i));
            for &j in &flipped[..done] {
                change += bins.term(model.row(i).get(j), step(i) * step(j));
            }
        }
        change.total()
    }

    #[cold]
    pub(super) fn flip_exactly(&mut self, target: &Boltzmann, bins: &Bins, i: usize) {
        let model = target.model();
        if self.ledger.is_none() {
            self.open_ledger(model, bins);
        }
        let step = self.direction(i) * span(model);
        let change = self.exact_field(model, bins, i).times(step);
        if let Some(ledger) = &mut self.ledger {
            ledger.energy += change;
            self.energy = ledger.energy.total();
            if let Some(fields) = &mut ledger.fields {
                fields.spread(bins, model.row(i), step);
            }
        }
        self.toggle(target, i);
    }
}
