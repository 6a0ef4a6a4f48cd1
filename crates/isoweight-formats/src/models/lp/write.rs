//! Writes a problem in the part of the LP format that dimod and the solvers share.

use std::io::{self, Write};

use isoweight_model::{ConstrainedModel, Count, Label, Model, Sense, Vartype};

use super::COMMENT_MARK;
use super::names::{Namer, ROW_NOTE, VARIABLE_NOTE};

/// Numbers of these sizes are written with no exponent.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-5..1e16;

/// One side of a count, or both if it is exact.
struct Row {
    /// The name of its group.
    title: Label,
    members: Vec<usize>,
    comparison: &'static str,
    ones: usize,
}

/// Writes a problem as LP, with its constraints, sense and labels. dimod, CPLEX and HiGHS read it.
/// Gurobi does too if the objective has no constant, which it would take for a variable.
///
/// LP has no spins, so each becomes the binary variable `(s + 1) / 2`, with the same objective. A
/// label that is no valid name is written under a plain one, and a comment lets a
/// [`ModelReader`](crate::ModelReader) restore it.
///
/// ```
/// use isoweight_formats::{ModelReader, write_lp};
/// use isoweight_model::{Constraints, Model, Vartype};
///
/// let model = Model::builder(Vartype::Binary, 3).quadratic(0, 1, -0.5).build()?;
/// let problem = model.subject_to(Constraints::new().total(2))?;
/// let mut text = Vec::new();
/// write_lp(&problem, &mut text)?;
///
/// let again = ModelReader::new().read_problem_from(&text[..], "three")?.problem;
/// assert_eq!((again.model(), again.weight()), (&model, Some(2)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the writer fails.
pub fn write_lp(problem: &ConstrainedModel, writer: impl Write) -> io::Result<()> {
    let mut out = io::BufWriter::new(writer);
    let labels: Vec<Label> = problem.model().labels().collect();
    let names = write_names(&labels, VARIABLE_NOTE, &mut out)?;
    let rows = rows(problem);
    let titles: Vec<Label> = rows.iter().map(|row| row.title.clone()).collect();
    let row_names = write_names(&titles, ROW_NOTE, &mut out)?;

    let model = problem.model().to_vartype(Vartype::Binary);
    write_objective(&model, problem.sense(), &names, &mut out)?;

    writeln!(out, "Subject To")?;
    for (row, name) in rows.iter().zip(row_names) {
        writeln!(out, " {name}:")?;
        for &member in &row.members {
            writeln!(out, "  + {}", names[member])?;
        }
        writeln!(out, "  {} {}", row.comparison, row.ones)?;
    }

    writeln!(out, "Binary")?;
    for name in &names {
        writeln!(out, " {name}")?;
    }
    writeln!(out, "End")?;
    out.flush()
}

/// Chooses a name for each label, and writes a comment for each that differs.
fn write_names(labels: &[Label], note: &str, out: &mut impl Write) -> io::Result<Vec<String>> {
    let mut namer = Namer::for_labels(labels.iter().cloned());
    let mut names = Vec::with_capacity(labels.len());
    for label in labels {
        let name = namer.name(label);
        if *label != Label::from(name.as_str()) {
            writeln!(
                out,
                "{COMMENT_MARK} {note}{name}={}",
                serde_json::to_string(label)?
            )?;
        }
        names.push(name);
    }
    Ok(names)
}

/// Each term has a line of its own, since some readers limit a line's length.
fn write_objective(
    model: &Model,
    sense: Sense,
    names: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let (heading, sign) = match sense {
        Sense::Maximise => ("Maximize", -1.0),
        _ => ("Minimize", 1.0),
    };
    writeln!(out, "{heading}\n objective:")?;
    // Terms of zero are written too, for most readers order the variables as they first meet them.
    for (name, value) in names.iter().zip(model.linear()) {
        writeln!(out, "  {} {name}", signed(sign * value))?;
    }
    if model.coupling_count() > 0 {
        writeln!(out, "  + [")?;
        for (i, j, value) in model.couplings() {
            writeln!(
                out,
                "  {} {} * {}",
                signed(2.0 * sign * value),
                names[i],
                names[j]
            )?;
        }
        writeln!(out, "  ] / 2")?;
    }
    if model.offset() != 0.0 {
        writeln!(out, "  {}", signed(sign * model.offset()))?;
    }
    Ok(())
}

/// A sign, and digits that come back as the same bits.
fn signed(value: f64) -> String {
    let sign = if value < 0.0 { '-' } else { '+' };
    let size = value.abs();
    if size == 0.0 || PLAIN_SIZES.contains(&size) {
        format!("{sign} {size}")
    } else {
        format!("{sign} {size:e}")
    }
}

/// dimod reads neither a row with two sides nor the bounds of a binary variable. So a range takes
/// two rows, and a fixed variable takes one.
fn rows(problem: &ConstrainedModel) -> Vec<Row> {
    let (model, constraints) = (problem.model(), problem.constraints());
    let mut rows = Vec::new();
    let mut add = |title: &str, members: Vec<usize>, count: Count| {
        for (comparison, ones) in sides(count, members.len()) {
            rows.push(Row {
                title: title.into(),
                members: members.clone(),
                comparison,
                ones,
            });
        }
    };
    if let Some(total) = constraints.total_count() {
        add("total", (0..model.variables()).collect(), total);
    }
    for group in constraints.groups() {
        // An empty sum is not valid everywhere, and restricts nothing.
        if !group.members.is_empty() {
            add(&group.name, group.members.clone(), group.count);
        }
    }
    for &(variable, is_one) in constraints.fixed() {
        let title = format!("fix_{}", model.label(variable));
        add(&title, vec![variable], usize::from(is_one).into());
    }
    rows
}

/// The comparisons that state a count among so many variables.
fn sides(count: Count, members: usize) -> Vec<(&'static str, usize)> {
    let (at_least, at_most) = ((">=", count.low()), ("<=", count.high()));
    match count.exact() {
        Some(ones) => vec![("=", ones)],
        None if count.high() > members => vec![at_least],
        None if count.low() == 0 => vec![at_most],
        None => vec![at_least, at_most],
    }
}
