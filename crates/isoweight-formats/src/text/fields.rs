//! Cuts a line into fields, whichever separator it was saved with.

use std::borrow::Cow;

use super::is_number;

const COMMENT_MARKS: [char; 2] = ['#', '%'];
/// As a separator, this stands for any run of white space.
pub(crate) const BLANKS: char = ' ';

/// The fields of one line, and what stood between them.
pub(crate) struct Fields<'a> {
    pub(crate) cells: Vec<Cow<'a, str>>,
    pub(crate) separator: char,
}

/// What follows a leading `#` or `%`, even if a spreadsheet has quoted the line.
pub(crate) fn comment(line: &str) -> Option<&str> {
    line.trim_start()
        .trim_start_matches('"')
        .strip_prefix(COMMENT_MARKS)
}

/// The words of a line of keywords, such as `p qubo 0 4 1 2`, whatever stands between them.
pub(crate) fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '=' | ':'))
        .filter(|word| !word.is_empty())
}

pub(crate) fn starts_with_words(line: &str, wanted: &[&str]) -> bool {
    let mut found = words(line);
    wanted.iter().all(|wanted| {
        let word = found.next();
        word.is_some_and(|word| word.eq_ignore_ascii_case(wanted))
    })
}

/// The fields of a line, less any trailing comment and trailing empty cells.
pub(crate) fn split(line: &str) -> Fields<'_> {
    let line = without_trailing_comment(line);
    let separator = separator_of(line);
    let mut cells = cut(line, separator);

    // A spreadsheet pads every row to the width of the widest.
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    // A spreadsheet that did not split the line keeps it all in its first cell.
    if let [only] = &cells[..]
        && only.contains([' ', '\t'])
        && is_all_numbers(only)
    {
        let numbers = only.split_whitespace();
        return Fields {
            cells: numbers.map(|word| Cow::Owned(word.to_owned())).collect(),
            separator: BLANKS,
        };
    }
    Fields { cells, separator }
}

/// The names and numbers on a line whose separator is known, less trailing empty cells. Between
/// blanks, a name in brackets such as `(0, 1)` stays whole.
pub(crate) fn cut_row(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let uncommented = without_trailing_comment(line);
    if separator == BLANKS {
        // A spreadsheet that did not split the line keeps it all in its first cell.
        let unpadded = uncommented.trim_end().trim_end_matches([',', ';']);
        let is_one_cell = unpadded.starts_with('"')
            && unpadded.matches('"').count() == 2
            && unpadded.ends_with('"');
        let words = if is_one_cell {
            unpadded.trim_matches('"')
        } else {
            unpadded
        };
        return join_brackets(cut(words, BLANKS));
    }
    // Between other separators, a mark after a blank may be part of a name.
    let ends_with_number = uncommented
        .rsplit(separator)
        .next()
        .is_some_and(|last| is_number(last.trim()));
    let mut cells = cut(if ends_with_number { uncommented } else { line }, separator);
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    cells
}

fn join_brackets(cells: Vec<Cow<'_, str>>) -> Vec<Cow<'_, str>> {
    if !cells.iter().any(|cell| cell.starts_with('(')) {
        return cells;
    }
    let mut joined: Vec<Cow<str>> = Vec::new();
    let mut depth = 0_usize;
    for cell in cells {
        let is_inside = depth > 0;
        if is_inside || cell.starts_with('(') {
            depth = (depth + cell.matches('(').count()).saturating_sub(cell.matches(')').count());
        }
        match joined.last_mut() {
            Some(name) if is_inside => name.to_mut().extend([" ", &cell]),
            _ => joined.push(cell),
        }
    }
    joined
}

/// A mark starts a comment only at the start of a field, so `a#1` and `5%` stay whole.
pub(super) fn without_trailing_comment(line: &str) -> &str {
    for (at, c) in outside_quotes(line) {
        if COMMENT_MARKS.contains(&c) && line[..at].ends_with([' ', '\t', ',', ';']) {
            return &line[..at];
        }
    }
    line
}

/// Tries the marks from the surest to the least sure. A comma comes late, because between
/// semicolons, tabs or blanks it is a decimal mark.
fn separator_of(line: &str) -> char {
    // The plain search is much the faster, and settles most lines.
    let has = |mark: char| line.contains(mark) && outside_quotes(line).any(|(_, c)| c == mark);
    // Tabs between plain numbers may be mixed with spaces, and a tab after a comma is padding.
    let tabs_are_blanks = || is_all_numbers(line) || line.contains(",\t");

    if has(';') {
        ';'
    } else if has('\t') && !tabs_are_blanks() {
        '\t'
    } else if has(',') && !commas_are_decimal(line) {
        ','
    } else {
        BLANKS
    }
}

fn is_all_numbers(text: &str) -> bool {
    text.split_whitespace().all(is_number)
}

/// True of `0 1 2,5` and of `a 1,5 2`, but not of `0, 1, 2.5` or of `1,5`: blanks alone must cut
/// the line into several numbers, with perhaps a label before them.
fn commas_are_decimal(line: &str) -> bool {
    let is_bare_number =
        |word: &str| is_number(word) && !word.ends_with(',') && !word.starts_with(',');
    let is_label = |word: &str| !word.contains([',', '"']) && line.split_whitespace().count() > 2;

    let mut words = line.split_whitespace().peekable();
    let Some(first) = words.next() else {
        return false;
    };
    let has_more = words.peek().is_some();
    (is_bare_number(first) || is_label(first)) && has_more && words.all(is_bare_number)
}

/// The trimmed cells between the separators that are outside quotes.
pub(super) fn cut(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let is_separator = |c: char| match separator {
        BLANKS => c.is_whitespace(),
        mark => c == mark,
    };
    let separators = outside_quotes(line).filter(|&(_, c)| is_separator(c));
    let end_of_line = (line.len(), separator);

    let mut cells = Vec::new();
    let mut start = 0;
    for (end, mark) in separators.chain([end_of_line]) {
        let cell = line[start..end].trim();
        // Two commas have an empty cell between them, but two blanks do not.
        if !cell.is_empty() || separator != BLANKS {
            cells.push(without_quotes(cell));
        }
        start = end + mark.len_utf8();
    }
    cells
}

/// Inside a quoted cell, two quotes stand for one (RFC 4180).
#[inline]
fn without_quotes(cell: &str) -> Cow<'_, str> {
    let quoted = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    match quoted {
        Some(inner) => Cow::Owned(inner.replace("\"\"", "\"").trim().to_owned()),
        None => Cow::Borrowed(cell),
    }
}

/// The characters outside double quotes, with their positions.
fn outside_quotes(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut is_inside = false;
    line.char_indices().filter(move |&(_, c)| {
        if c == '"' {
            is_inside = !is_inside;
            return false;
        }
        !is_inside
    })
}
