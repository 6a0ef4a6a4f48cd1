//! Finds a variable by its label, as that is written in a flag or a cell.

use std::cell::OnceCell;
use std::collections::HashMap;

use isoweight_model::{Label, Model};

use crate::error::{Parsed, bail, excerpt};
use crate::text::WHOLE_LIMIT;

pub(super) struct Labels<'a> {
    model: &'a Model,
    /// `None` for text that two labels share, such as the number 1 and the string "1". It is made
    /// when first needed.
    positions: OnceCell<HashMap<String, Option<usize>>>,
}

impl<'a> Labels<'a> {
    pub(super) fn of(model: &'a Model) -> Self {
        Self {
            model,
            positions: OnceCell::new(),
        }
    }

    fn positions(&self) -> &HashMap<String, Option<usize>> {
        self.positions.get_or_init(|| {
            let mut positions = HashMap::new();
            for (position, label) in self.model.labels().enumerate() {
                let entry = positions.entry(label.to_string());
                entry
                    .and_modify(|shared| *shared = None)
                    .or_insert(Some(position));
            }
            positions
        })
    }

    /// pandas and spreadsheets may write the label 3 as `3.0`.
    fn look_up(&self, text: &str) -> Option<&Option<usize>> {
        self.positions().get(text).or_else(|| {
            let number: f64 = text.parse().ok()?;
            let is_whole = number.fract() == 0.0 && number.abs() < WHOLE_LIMIT as f64;
            let found = self.positions().get(&(number as i64).to_string())?;
            let is_a_number = found.is_none_or(|i| matches!(self.model.label(i), Label::Int(_)));
            (is_whole && is_a_number).then_some(found)
        })
    }

    pub(super) fn contains(&self, text: &str) -> bool {
        self.look_up(text).is_some()
    }

    /// The position of the variable that is named on `line`.
    pub(super) fn find(&self, text: &str, line: Option<usize>) -> Parsed<usize> {
        match self.look_up(text) {
            Some(&Some(position)) => Ok(position),
            Some(None) => bail!(
                Ambiguous,
                line,
                "two variables are labelled {}",
                excerpt(text)
            ),
            None => {
                let ends = [0, self.model.variables() - 1];
                let [first, last] = ends.map(|end| excerpt(&self.model.label(end).to_string()));
                bail!(
                    Malformed,
                    line,
                    "no variable is labelled {}; the labels run from {first} to {last}",
                    excerpt(text)
                )
            }
        }
    }
}
