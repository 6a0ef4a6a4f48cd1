//! One triangle of a symmetric Q, for `xᵀQx` on binary variables, under a header `n m`.
//!
//! ```text
//! 3 2
//! 1 1 5
//! 1 3 -6
//! ```
//!
//! Variables are numbered from 1, and an entry off the diagonal counts twice. OR-Library and MQLib
//! maximise that, and a file of OR-Library starts with the number of its instances. QOBLIB's `.qs`
//! files minimise it, and have a constant in the comment `# ObjectiveOffset c`.

use isoweight_model::Vartype;

use super::ModelReader;
use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use super::repeats::Settler;
use crate::error::{Parsed, bail};
use crate::text::{Row, Rows, finite_number};

const QS_OFFSET: &str = "ObjectiveOffset";
const QS_COLUMNS: &str = "Vars Non-zeros";

/// Whether a file has the comments that Zimpl writes in a `.qs` file.
pub(super) fn is_qs(file: &Rows) -> bool {
    file.after_words(QS_OFFSET).is_some() || file.after_words(QS_COLUMNS).is_some()
}

pub(super) fn read(file: &Rows, settings: &ModelReader) -> Parsed<Content> {
    if is_qs(file) {
        let mut content = read_qs(file, settings)?;
        content
            .warnings
            .push("the comments are those of a .qs file, so it is minimised".to_owned());
        return Ok(content);
    }
    Ok(Content {
        maximised: Some(true),
        ..read_triangle(file, settings)?
    })
}

pub(super) fn read_qs(file: &Rows, settings: &ModelReader) -> Parsed<Content> {
    let stated = file.after_words(QS_OFFSET);
    let offset = stated.map_or(Ok(0.0), |offset| finite_number(&offset.text, offset.line))?;
    Ok(Content {
        offset,
        ..read_triangle(file, settings)?
    })
}

fn read_triangle(file: &Rows, settings: &ModelReader) -> Parsed<Content> {
    let mut rows = file.as_list()?.peekable();
    let instances = match rows.next_if(|row| row.values.len() == 1) {
        Some(count) => count.whole(0)?,
        None => 1,
    };
    let wanted = match settings.instance {
        None if instances == 1 => 1,
        Some(wanted) if (1..=instances).contains(&wanted) => wanted,
        _ => bail!(
            Ambiguous,
            None,
            "the file holds {instances} instances; give --instance 1 to {instances}"
        ),
    };

    // All the instances are read, so that a file with a row too few or too many is noticed.
    let mut chosen = None;
    let mut found = 0;
    while let Some(header) = rows.next() {
        let entries = std::iter::from_fn(|| rows.next_if(|row| row.values.len() != 2));
        let instance = read_instance(header, entries, 1)?;
        found += 1;
        if found == wanted {
            chosen = Some(instance);
        }
    }
    check_promise("instances", instances, found)?;
    let (variables, mut entries) = chosen.unwrap_or_default();

    let mut warnings = file.titles.warnings();
    let settler = Settler {
        given: settings.repeats,
        custom: None,
        name_of: &|i| (i + 1).to_string(),
    };
    warnings.extend(settler.settle(&mut entries)?);
    for entry in entries.iter_mut().filter(|entry| !entry.is_diagonal()) {
        entry.value *= 2.0;
    }
    let content = Content::new(variables, Body::Terms(entries), warnings).labelled_from_one();
    Ok(Content {
        vartype: Some(Vartype::Binary),
        ..content
    })
}

/// The variables that a header `n m` declares, and its m rows of `i j value`, numbered from `base`.
pub(super) fn read_instance<'a>(
    header: Row,
    rows: impl Iterator<Item = Row<'a>>,
    base: usize,
) -> Parsed<(usize, Vec<Term>)> {
    header.require_fields(2..=2, "n m")?;
    let variables = declared_variables(header)?;
    let mut terms = Vec::new();
    for row in rows {
        row.require_fields(3..=3, "i j value")?;
        terms.push(Term::from_row(row, base, variables)?);
    }
    check_promise("entries", header.whole(1)?, terms.len())?;
    Ok((variables, terms))
}
