//! The linear sections of an MPS file, card by card.

use std::collections::HashMap;

use super::cards::Card;
use crate::error::{Parsed, bail, excerpt, fault};
use crate::models::program::{Factors, Kind, Limits, Monomial, Program, Row, Variable};

/// A program as far as it has been read.
#[derive(Default)]
pub(super) struct Sheet<'a> {
    pub(super) program: Program,
    /// The row that OBJNAME names, or else the first of type N.
    pub(super) objective_name: Option<&'a str>,
    rows: HashMap<&'a str, RowKind>,
    columns: HashMap<&'a str, usize>,
    /// One for each row of the program.
    sides: Vec<Side>,
    /// Whether the columns are between markers of integers.
    is_marked: bool,
    /// The first set of right-hand sides, of ranges and of bounds. A file may name only one of each.
    sets: [Option<&'a str>; 3],
}

#[derive(Clone, Copy)]
enum RowKind {
    Objective,
    /// A further row of type N, which restricts nothing.
    Free,
    Constraint(usize),
}

#[derive(Clone, Copy)]
enum Set {
    Sides,
    Ranges,
    Bounds,
}

#[derive(Clone, Copy)]
enum Comparison {
    Equal,
    AtMost,
    AtLeast,
}

struct Side {
    comparison: Comparison,
    value: f64,
    range: Option<f64>,
}

impl<'a> Sheet<'a> {
    /// `type row`
    pub(super) fn add_row(&mut self, card: &Card<'a>) -> Parsed<()> {
        let [kind, name] = card.fields[..] else {
            bail!(
                Malformed,
                card.line,
                "expected `type row`; only one objective is supported"
            );
        };
        let row = match kind {
            "N" | "n" if *self.objective_name.get_or_insert(name) == name => RowKind::Objective,
            "N" | "n" => RowKind::Free,
            "E" | "e" => self.add_constraint(name, Comparison::Equal, card.line),
            "L" | "l" => self.add_constraint(name, Comparison::AtMost, card.line),
            "G" | "g" => self.add_constraint(name, Comparison::AtLeast, card.line),
            _ => bail!(
                Malformed,
                card.line,
                "the type of a row must be N, E, L or G"
            ),
        };
        if self.rows.insert(name, row).is_some() {
            bail!(Malformed, card.line, "two rows are named {}", excerpt(name));
        }
        Ok(())
    }

    fn add_constraint(&mut self, name: &str, comparison: Comparison, line: usize) -> RowKind {
        self.sides.push(Side {
            comparison,
            value: 0.0,
            range: None,
        });
        self.program.rows.push(Row {
            line,
            name: Some(name.to_owned()),
            sum: Vec::new(),
            limits: Limits::NONE,
        });
        RowKind::Constraint(self.sides.len() - 1)
    }

    /// `column row value [row value]`, or a marker.
    pub(super) fn add_entries(&mut self, card: &Card<'a>) -> Parsed<()> {
        if let [_, "'MARKER'", marker] = card.fields[..] {
            self.is_marked = match marker {
                "'INTORG'" => true,
                "'INTEND'" => false,
                _ => bail!(
                    Unsupported,
                    card.line,
                    "only markers of integers are supported"
                ),
            };
            return Ok(());
        }
        let Some((&name, pairs)) = card.fields.split_first() else {
            return Ok(());
        };
        let variables = &mut self.program.variables;
        let kind = if self.is_marked {
            Kind::Integer
        } else {
            Kind::Continuous
        };
        let column = *self.columns.entry(name).or_insert_with(|| {
            variables.push(Variable::new(name, kind, card.line));
            variables.len() - 1
        });
        for (row, coefficient) in self.pairs(pairs, card.line)? {
            let monomial = Monomial {
                coefficient,
                factors: Factors::One(column),
            };
            match row {
                RowKind::Objective => self.program.objective.push(monomial),
                RowKind::Constraint(row) => self.program.rows[row].sum.push(monomial),
                RowKind::Free => {}
            }
        }
        Ok(())
    }

    /// `[set] row value [row value]`
    pub(super) fn set_sides(&mut self, card: &Card<'a>) -> Parsed<()> {
        for (row, value) in self.pairs_of_set(Set::Sides, card)? {
            match row {
                RowKind::Objective => {
                    let constant = Monomial {
                        coefficient: -value,
                        factors: Factors::None,
                    };
                    self.program.objective.push(constant);
                }
                RowKind::Constraint(row) => self.sides[row].value = value,
                RowKind::Free => {}
            }
        }
        Ok(())
    }

    /// `[set] row value [row value]`
    pub(super) fn set_ranges(&mut self, card: &Card<'a>) -> Parsed<()> {
        for (row, value) in self.pairs_of_set(Set::Ranges, card)? {
            if let RowKind::Constraint(row) = row {
                self.sides[row].range = Some(value);
            }
        }
        Ok(())
    }

    /// `type [set] column [value]`
    pub(super) fn set_bound(&mut self, card: &Card<'a>) -> Parsed<()> {
        let line = card.line;
        let (kind, set, name, value) = match card.fields[..] {
            [kind, set, name, value] => (kind, Some(set), name, Some(value)),
            [kind, set, name] if !takes_value(kind) && self.columns.contains_key(name) => {
                (kind, Some(set), name, None)
            }
            [kind, name, value] => (kind, None, name, Some(value)),
            [kind, name] => (kind, None, name, None),
            _ => bail!(Malformed, line, "expected `type set column value`"),
        };
        self.require_one_set(Set::Bounds, set, line)?;
        let value = || limit(value.unwrap_or(""), line);
        let column = self.column(name, line)?;
        let variable = &mut self.program.variables[column];
        variable.line_of_bound = Some(line);

        let kind = kind.to_ascii_uppercase();
        let limits = &mut variable.limits;
        match kind.as_str() {
            "LO" | "LI" => limits.low = value()?,
            "UP" | "UI" => limits.high = value()?,
            "FX" => *limits = Limits::between(value()?, value()?),
            "MI" => limits.low = f64::NEG_INFINITY,
            "PL" => limits.high = f64::INFINITY,
            "FR" => *limits = Limits::NONE,
            "BV" => variable.kind = Kind::Binary,
            _ => bail!(
                Unsupported,
                line,
                "a bound of type {} is not supported",
                excerpt(&kind)
            ),
        }
        if matches!(kind.as_str(), "LI" | "UI") && variable.kind == Kind::Continuous {
            variable.kind = Kind::Integer;
        }
        Ok(())
    }

    pub(super) fn column(&self, name: &str, line: usize) -> Parsed<usize> {
        let found = self.columns.get(name).copied();
        found.ok_or_else(|| fault!(Malformed, line, "no column is named {}", excerpt(name)))
    }

    pub(super) fn finish(mut self) -> Program {
        for (row, side) in self.program.rows.iter_mut().zip(self.sides) {
            row.limits = side.limits();
        }
        // By the custom of CPLEX, Gurobi and HiGHS, a marked column with no bound is binary.
        for variable in &mut self.program.variables {
            if variable.kind == Kind::Integer && variable.line_of_bound.is_none() {
                variable.kind = Kind::Binary;
            }
        }
        self.program
    }

    fn pairs_of_set(&mut self, set: Set, card: &Card<'a>) -> Parsed<Vec<(RowKind, f64)>> {
        let (name, pairs) = card.fields.split_at(card.fields.len() % 2);
        self.require_one_set(set, name.first().copied(), card.line)?;
        self.pairs(pairs, card.line)
    }

    fn require_one_set(&mut self, set: Set, name: Option<&'a str>, line: usize) -> Parsed<()> {
        if name.is_some_and(|name| *self.sets[set as usize].get_or_insert(name) != name) {
            bail!(
                Ambiguous,
                line,
                "this is a second set, which some solvers use and others skip"
            );
        }
        Ok(())
    }

    /// Reads one or more of `row value`.
    fn pairs(&self, fields: &[&str], line: usize) -> Parsed<Vec<(RowKind, f64)>> {
        let (pairs @ [_, ..], []) = fields.as_chunks() else {
            bail!(
                Malformed,
                line,
                "expected a name, and then `row value` once or twice"
            );
        };
        let pair = |[name, value]: &[&str; 2]| match self.rows.get(name) {
            Some(&row) => Ok((row, number(value, line)?)),
            None => bail!(Malformed, line, "no row is named {}", excerpt(name)),
        };
        pairs.iter().map(pair).collect()
    }
}

impl Side {
    fn limits(&self) -> Limits {
        let reach = self.range.map_or(f64::INFINITY, f64::abs);
        // The range of an equality reaches to the side of its sign.
        let range = self.range.unwrap_or(0.0);
        match self.comparison {
            Comparison::AtMost => Limits::between(self.value - reach, self.value),
            Comparison::AtLeast => Limits::between(self.value, self.value + reach),
            Comparison::Equal => {
                Limits::between(self.value + range.min(0.0), self.value + range.max(0.0))
            }
        }
    }
}

fn takes_value(kind: &str) -> bool {
    !["BV", "FR", "MI", "PL"]
        .iter()
        .any(|bare| bare.eq_ignore_ascii_case(kind))
}

/// A number or an infinity. Old files have Fortran's `D` before an exponent.
fn limit(field: &str, line: usize) -> Parsed<f64> {
    let value = field
        .parse()
        .or_else(|_| field.replace(['D', 'd'], "e").parse());
    let value = value.ok().filter(|value: &f64| !value.is_nan());
    value.ok_or_else(|| fault!(Malformed, line, "{} is not a number", excerpt(field)))
}

pub(super) fn number(field: &str, line: usize) -> Parsed<f64> {
    let value = limit(field, line)?;
    if value.is_infinite() {
        bail!(Malformed, line, "{} is not a finite number", excerpt(field));
    }
    Ok(value)
}
