//! Finds quoted cells without knowing the separator.
//!
//! The csv crate sees a quote only straight after its own separator. So with a wrong separator it
//! cuts inside quoted cells, and may find there the regular rows that it is looking for.

use std::ops::Range;

/// What may stand beside a quoted cell: any separator, or a line's end.
const BOUNDARIES: &[u8] = b";\t|, \n";
/// Stands in for the text of a quoted cell.
const MASK: &str = "x";

/// Where the quoted cells are, with their quotes. The inch mark in `5" nail` starts none.
fn quoted_cells(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_boundary = |at: usize| {
        let byte = text.as_bytes().get(at);
        byte.is_none_or(|byte| BOUNDARIES.contains(byte))
    };
    let mut position = 0;
    std::iter::from_fn(move || {
        loop {
            let start = position + text[position..].find('"')?;
            position = start + 1;
            if start > 0 && !is_boundary(start - 1) {
                continue;
            }
            let end = after_closing_quote(text, position)?;
            if is_boundary(end) {
                position = end;
                return Some(start..end);
            }
        }
    })
}

/// Inside a quoted cell, two quotes stand for one (RFC 4180).
fn after_closing_quote(text: &str, mut position: usize) -> Option<usize> {
    loop {
        position += text[position..].find('"')? + 1;
        if !text[position..].starts_with('"') {
            return Some(position);
        }
        position += 1;
    }
}

/// The lines of `text` with a plain word for each quoted cell.
pub(super) fn masked_lines(text: &str) -> impl Iterator<Item = String> {
    let mut cells = quoted_cells(text).peekable();
    let mut position = 0;
    std::iter::from_fn(move || {
        let mut line = String::new();
        while position < text.len() {
            let next_cell = cells.peek().map_or(text.len(), |cell| cell.start);
            let unquoted = &text[position..next_cell];
            if let Some(length) = unquoted.find('\n') {
                position += length + 1;
                return Some(line + &unquoted[..=length]);
            }
            line += unquoted;
            line += MASK;
            position = cells.next()?.end;
        }
        None
    })
}

/// Mends two things that the csv crate would misread: blanks between a separator and a quote, and,
/// where blanks separate, the empty cell `""`, which becomes `" "` so that it can be told from a run
/// of them.
pub(super) fn tidied(text: &str, separator: char) -> String {
    let mut tidy = String::with_capacity(text.len());
    let mut position = 0;
    for cell in quoted_cells(text) {
        let before = &text[position..cell.start];
        let unpadded = before.trim_end_matches(' ');
        let is_padded = unpadded.ends_with([separator, '\n']);
        tidy += if is_padded { unpadded } else { before };

        position = cell.end;
        tidy += match &text[cell] {
            "\"\"" if separator == ' ' => "\" \"",
            quoted => quoted,
        };
    }
    tidy + &text[position..]
}
