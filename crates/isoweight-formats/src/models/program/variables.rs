//! What each variable of a program is to us: binary, a constant, a slack, or unusable.

use isoweight_model::Label;

use super::{Factors, Limits, Monomial, Program};
use crate::error::{Fault, Parsed, excerpt, fault};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Continuous,
    Integer,
    Binary,
}

pub(crate) struct Variable {
    pub(crate) label: Label,
    pub(crate) kind: Kind,
    pub(crate) limits: Limits,
    /// Where it is first mentioned.
    pub(crate) line: usize,
    pub(crate) line_of_bound: Option<usize>,
}

impl Variable {
    pub(crate) fn new(label: impl Into<Label>, kind: Kind, line: usize) -> Self {
        Self {
            label: label.into(),
            kind,
            limits: Limits::NOT_NEGATIVE,
            line,
            line_of_bound: None,
        }
    }

    /// PuLP and HiGHS write a binary variable as an integer between 0 and 1.
    fn is_binary(&self) -> bool {
        let has_no_other_value = self.limits.low > -1.0 && self.limits.high < 2.0;
        self.kind == Kind::Binary || (self.kind == Kind::Integer && has_no_other_value)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It has this position in the model.
    Binary(usize),
    Constant(f64),
    /// It is continuous and in one term alone, so in a row it only widens the limits.
    Slack(Limits),
    Unusable,
}

pub(super) struct Roles<'a> {
    variables: &'a [Variable],
    roles: Vec<Role>,
    pub(super) binaries: usize,
}

impl<'a> Roles<'a> {
    pub(super) fn of(program: &'a Program) -> Self {
        let mut uses = vec![0_usize; program.variables.len()];
        let in_rows = program.rows.iter().flat_map(|row| &row.sum);
        for monomial in in_rows {
            if let Factors::One(index) = monomial.factors {
                uses[index] += 1;
            }
        }

        let mut binaries = 0;
        let mut roles = Vec::with_capacity(uses.len());
        for (variable, uses) in program.variables.iter().zip(uses) {
            let Limits { low, high } = variable.limits;
            roles.push(if variable.is_binary() {
                binaries += 1;
                Role::Binary(binaries - 1)
            } else if let Some(value) = variable.limits.only_value() {
                Role::Constant(value)
            } else if is_range_slack(variable) && uses == 1 && low < high {
                Role::Slack(variable.limits)
            } else {
                Role::Unusable
            });
        }
        Self {
            variables: &program.variables,
            roles,
            binaries,
        }
    }

    pub(super) fn all_binary(count: usize) -> Self {
        Self {
            // Only one that is not binary is ever looked up.
            variables: &[],
            roles: (0..count).map(Role::Binary).collect(),
            binaries: count,
        }
    }

    pub(super) fn role(&self, variable: usize) -> Role {
        self.roles[variable]
    }

    /// The same monomial with constants multiplied in, and with positions in the model.
    pub(super) fn in_binaries(&self, monomial: Monomial) -> Parsed<Monomial> {
        let mut coefficient = monomial.coefficient;
        let mut position = |variable: usize| match self.roles[variable] {
            Role::Binary(position) => Ok(Some(position)),
            Role::Constant(value) => {
                coefficient *= value;
                Ok(None)
            }
            // Some writers list every variable in the objective, if only with a zero.
            _ if monomial.coefficient == 0.0 => Ok(None),
            _ => Err(self.not_binary(variable)),
        };
        let positions = match monomial.factors {
            Factors::None => [None, None],
            Factors::One(i) => [position(i)?, None],
            Factors::Two(i, j) => [position(i)?, position(j)?],
        };
        let factors = match positions {
            [None, None] => Factors::None,
            [Some(i), None] | [None, Some(i)] => Factors::One(i),
            [Some(i), Some(j)] => Factors::Two(i, j),
        };
        Ok(Monomial {
            coefficient,
            factors,
        })
    }

    fn not_binary(&self, variable: usize) -> Fault {
        let Variable { label, line, .. } = &self.variables[variable];
        let name = excerpt(&label.to_string());
        fault!(
            Unsupported,
            *line,
            "the variable {name} is not declared binary"
        )
    }
}

/// Gurobi and CPLEX write `1 <= a + b <= 3` as an equality with a bounded variable. One with no
/// bound is likelier to be a binary variable whose declaration was forgotten.
fn is_range_slack(variable: &Variable) -> bool {
    variable.kind == Kind::Continuous && variable.line_of_bound.is_some()
}

/// Turns each row on a single variable that is not binary into bounds. Older versions of Pyomo fix
/// their constant by such a row.
pub(super) fn take_rows_that_bound(program: &mut Program) {
    let variables = &mut program.variables;
    program.rows.retain(|row| {
        let [
            Monomial {
                coefficient,
                factors: Factors::One(index),
            },
        ] = row.sum[..]
        else {
            return true;
        };
        let variable = &mut variables[index];
        let implied = row
            .limits
            .map(|limit| limit / coefficient, coefficient < 0.0);
        let narrowed = variable.limits.and(implied);
        // A row that cannot be met stays, to be refused by its name.
        if variable.is_binary() || coefficient == 0.0 || narrowed.low > narrowed.high {
            return true;
        }
        variable.limits = narrowed;
        variable.line_of_bound = Some(row.line);
        false
    });
}
