//! A mathematical program, as LP and MPS files state one, and its reduction to a model.
//!
//! Modelling tools add variables of their own: one that is fixed at 1 to carry a constant, or a
//! slack that turns a range into an equality. [`variables`] tells those from the binary ones, and
//! [`rows`] turns each constraint into a count of ones. Whatever is left over is refused, since to
//! drop it would change the problem.

mod limits;
mod rows;
mod variables;

use isoweight_model::{Label, Vartype};
pub(super) use limits::Limits;
pub(super) use variables::{Kind, Variable};
use variables::{Role, Roles};

use super::content::{Body, Content, Restrictions, Term};
use crate::error::{Parsed, fault};

/// All that a file states. Variables are named by their places in `variables`.
#[derive(Default)]
pub(super) struct Program {
    /// The model's variables are the binary ones, in this order.
    pub(super) variables: Vec<Variable>,
    pub(super) objective: Vec<Monomial>,
    pub(super) is_maximised: bool,
    pub(super) rows: Vec<Row>,
}

/// A coefficient times no, one or two variables.
#[derive(Clone, Copy)]
pub(super) struct Monomial {
    pub(super) coefficient: f64,
    pub(super) factors: Factors,
}

/// A square has the same variable twice.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Factors {
    None,
    One(usize),
    Two(usize, usize),
}

/// A constraint: a sum, and the limits on its value.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) name: Option<String>,
    pub(super) sum: Vec<Monomial>,
    pub(super) limits: Limits,
}

impl Program {
    pub(super) fn into_content(mut self) -> Parsed<Content> {
        variables::take_rows_that_bound(&mut self);
        let roles = Roles::of(&self);

        let mut offset = 0.0;
        let mut terms = Vec::with_capacity(self.objective.len());
        for monomial in &self.objective {
            let Monomial {
                coefficient: value,
                factors,
            } = roles.in_binaries(*monomial)?;
            match factors {
                Factors::None => offset += value,
                Factors::One(i) => terms.push(Term { i, j: i, value }),
                // A square lands on the diagonal as a linear term, rightly, since x² = x.
                Factors::Two(i, j) => terms.push(Term { i, j, value }),
            }
        }

        let (weight, mut restrictions) = rows::restrictions(&self.rows, &roles)?;
        let mut labels: Vec<Label> = Vec::new();
        for (index, variable) in self.variables.iter().enumerate() {
            if let Role::Binary(position) = roles.role(index) {
                fix_by_bounds(variable, position, &mut restrictions)?;
                labels.push(variable.label.clone());
            }
        }
        let content = Content::new(labels.len(), Body::Terms(terms), Vec::new());
        Ok(Content {
            vartype: Some(Vartype::Binary),
            offset,
            weight,
            restrictions,
            labels: Some(labels),
            maximised: Some(self.is_maximised),
            ..content
        })
    }
}

/// The rows as groups, where all of so many variables are binary.
pub(super) fn restrictions_on_binaries(rows: &[Row], variables: usize) -> Parsed<Restrictions> {
    if rows.is_empty() {
        return Ok(Restrictions::default());
    }
    let (_, restrictions) = rows::restrictions(rows, &Roles::all_binary(variables))?;
    Ok(restrictions)
}

/// The bounds of a binary variable say nothing, or fix it.
fn fix_by_bounds(variable: &Variable, position: usize, found: &mut Restrictions) -> Parsed<()> {
    let objection = |text: &str| fault!(Unsupported, variable.line_of_bound, "{text}");
    match (variable.limits.contains(0.0), variable.limits.contains(1.0)) {
        (true, true) => Ok(()),
        (false, false) => Err(objection(
            "this bound lets a binary variable be neither 0 nor 1",
        )),
        (_, is_one) => {
            found.note_beyond_weight(|| objection("a bound restricts a binary variable"));
            found.constraints = std::mem::take(&mut found.constraints).fix(position, is_one);
            Ok(())
        }
    }
}
