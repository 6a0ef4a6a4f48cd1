//! Checks on the counts that a file declares.

use isoweight_model::MAX_DENSE_VARIABLES;

use crate::error::{Parsed, bail};
use crate::text::Row;

/// The most variables that a header may declare. A few bytes could otherwise ask for any amount
/// of memory.
const MAX_DECLARED: usize = 10_000_000;

/// The number of variables in the first field of a header, if it is within the limit.
pub(super) fn declared_variables(header: Row) -> Parsed<usize> {
    let count = header.whole(0)?;
    check_declared(count, header.line)?;
    Ok(count)
}

pub(super) fn check_declared(count: usize, line: impl Into<Option<usize>>) -> Parsed<()> {
    if count > MAX_DECLARED {
        bail!(
            TooLarge,
            line,
            "{count} variables exceed the limit of {MAX_DECLARED}"
        );
    }
    Ok(())
}

/// Requires as many of `what` as the header promises.
pub(super) fn check_promise(what: &str, promised: usize, found: usize) -> Parsed<()> {
    if found != promised {
        let hint = if found < promised {
            "; is the file truncated?"
        } else {
            ""
        };
        bail!(
            Malformed,
            None,
            "the header promises {promised} {what} but there are {found}{hint}"
        );
    }
    Ok(())
}

pub(super) fn check_matrix_size(variables: usize) -> Parsed<()> {
    if variables > MAX_DENSE_VARIABLES {
        bail!(
            TooLarge,
            None,
            "a full matrix of {variables} variables exceeds the limit of {MAX_DENSE_VARIABLES}"
        );
    }
    Ok(())
}
