//! MatrixMarket, after Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial
//! Design" (NIST, 1996).
//!
//! ```text
//! %%MatrixMarket matrix coordinate real symmetric
//! 3 3 2
//! 1 1 1.5
//! 3 1 -2
//! ```
//!
//! A [`Banner`] says how the matrix is stored, and a line of sizes comes before the entries. The
//! matrix is the Q of `vᵀQv`, or a graph's adjacency matrix if a problem is to be posed on it.

use super::content::{Body, Content, Term};
use super::counts::{check_promise, declared_variables};
use crate::error::{Parsed, bail, excerpt};
use crate::text::{Row, Rows, words};

/// The banner's first word in lower case, less the `%` that made its line a comment.
const BANNER_START: &str = "%matrixmarket";

pub(super) fn read(file: &Rows, as_graph: bool) -> Parsed<Content> {
    let banner = Banner::find(file)?;
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the line of sizes is missing");
    };
    let size = square_size(header, &banner)?;

    let mut entries;
    if banner.is_array {
        entries = read_array(rows, size, &banner)?;
    } else {
        entries = read_coordinates(rows, size, &banner)?;
        check_promise("entries", header.whole(2)?, entries.len())?;
    }

    if banner.is_symmetric && !as_graph {
        count_mirror_images(&mut entries);
    }
    let body = Body::Entries(entries);
    Ok(Content::new(size, body, file.titles.warnings()).labelled_from_one())
}

/// What the line `%%MatrixMarket matrix layout field symmetry` says.
struct Banner {
    /// Every value is listed in turn, without its coordinates.
    is_array: bool,
    /// Entries have coordinates but no value, and are 1.
    is_pattern: bool,
    /// Only the lower triangle is listed.
    is_symmetric: bool,
}

impl Banner {
    fn find(file: &Rows) -> Parsed<Self> {
        for comment in &file.comments {
            let text = comment.text.to_lowercase();
            let Some(kind) = text.strip_prefix(BANNER_START) else {
                continue;
            };
            let Some(banner) = Self::parse(&text) else {
                bail!(
                    Unsupported,
                    comment.line,
                    "{} is not a real, integer or pattern matrix that is general or symmetric",
                    excerpt(kind.trim())
                );
            };
            return Ok(banner);
        }
        bail!(Malformed, None, "the %%MatrixMarket line is missing")
    }

    fn parse(text: &str) -> Option<Self> {
        let words: Vec<&str> = words(text).collect();
        let [_, "matrix", layout, field, symmetry] = words[..] else {
            return None;
        };
        let is_supported = matches!(layout, "coordinate" | "array")
            && matches!(
                field,
                "real" | "double" | "integer" | "unsigned-integer" | "pattern"
            )
            && matches!(symmetry, "general" | "symmetric");
        is_supported.then_some(Self {
            is_array: layout == "array",
            is_pattern: field == "pattern",
            is_symmetric: symmetry == "symmetric",
        })
    }
}

/// The number of rows, which must also be the number of columns.
fn square_size(header: Row, banner: &Banner) -> Parsed<usize> {
    if banner.is_array {
        header.require_fields(2..=2, "rows columns")?;
    } else {
        header.require_fields(3..=3, "rows columns entries")?;
    }
    let rows = declared_variables(header)?;
    let columns = header.whole(1)?;
    if rows != columns {
        bail!(
            Unsupported,
            header.line,
            "the matrix is {rows} × {columns}; it must be square"
        );
    }
    Ok(rows)
}

/// One value a line, column by column. The columns of a symmetric matrix start at the diagonal.
fn read_array<'a>(
    rows: impl ExactSizeIterator<Item = Row<'a>>,
    size: usize,
    banner: &Banner,
) -> Parsed<Vec<Term>> {
    let promised = if banner.is_symmetric {
        size * (size + 1) / 2
    } else {
        size * size
    };
    check_promise("entries", promised, rows.len())?;

    let places_in_column = |j: usize| {
        let top = if banner.is_symmetric { j } else { 0 };
        (top..size).map(move |i| (i, j))
    };
    let mut entries = Vec::new();
    for ((i, j), row) in (0..size).flat_map(places_in_column).zip(rows) {
        row.require_fields(1..=1, "value")?;
        let value = row.values[0];
        entries.push(Term { i, j, value });
    }
    Ok(entries)
}

/// One entry a line, with coordinates numbered from 1.
fn read_coordinates<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    size: usize,
    banner: &Banner,
) -> Parsed<Vec<Term>> {
    let mut entries = Vec::new();
    for row in rows {
        if banner.is_pattern {
            row.require_fields(2..=2, "i j")?;
        } else {
            row.require_fields(3..=3, "i j value")?;
        }
        entries.push(Term::from_row(row, 1, size)?);
    }
    Ok(entries)
}

/// In a symmetric matrix an entry stands for both `Q[i, j]` and `Q[j, i]`, which add up in `vᵀQv`.
fn count_mirror_images(entries: &mut [Term]) {
    for entry in entries {
        if !entry.is_diagonal() {
            entry.value *= 2.0;
        }
    }
}
