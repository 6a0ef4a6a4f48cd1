//! Variables that a header declares but no term has.
//!
//! They may be real, or only the gaps in a chip's numbering. Kept, they hold ones at no cost, and so
//! change what K means for the others.

use isoweight_model::Label;

use super::content::{Body, Content, Term};

/// Leaves them out, or warns of them. The content must be terms that are numbered from 0.
pub(super) fn note(mut content: Content, drops: bool) -> Content {
    let Body::Terms(terms) = &mut content.body else {
        return content;
    };
    let numbers = numbers_in(terms);
    let (declared, used) = (content.variables, numbers.len());
    if used == declared {
        return content;
    }
    let facts = format!("only {used} of the {declared} declared variables occur");
    if drops {
        content.labels = Some(renumber(terms, &numbers));
        content.variables = used;
        content
            .warnings
            .push(format!("{facts}, and N and K count only those"));
    } else {
        content.warnings.push(format!(
            "{facts}; the others are free and count towards K, unless you give --drop-unused"
        ));
    }
    content
}

/// The numbers that occur as `i` or `j`, in ascending order.
pub(super) fn numbers_in(terms: &[Term]) -> Vec<usize> {
    let mut numbers: Vec<usize> = terms.iter().flat_map(|term| [term.i, term.j]).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// Replaces each variable's number by its position among the sorted `numbers`, which become labels.
pub(super) fn renumber(terms: &mut [Term], numbers: &[usize]) -> Vec<Label> {
    let position = |number| numbers.partition_point(|&other| other < number);
    for term in terms {
        term.i = position(term.i);
        term.j = position(term.j);
    }
    numbers
        .iter()
        .map(|&number| Label::Int(number as i64))
        .collect()
}
