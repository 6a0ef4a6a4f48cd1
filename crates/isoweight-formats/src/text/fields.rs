//! Cuts a line into fields, whichever separator it was saved with.

use std::borrow::Cow;

use super::is_number;

/// What follows a leading `#` or `%`, even if a spreadsheet has quoted the line.
pub(crate) fn comment(line: &str) -> Option<&str> {
    line.trim_start()
        .trim_start_matches('"')
        .strip_prefix(['#', '%'])
}

/// The words of a header line.
pub(crate) fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '=' | ':'))
        .filter(|word| !word.is_empty())
}

/// The characters outside double quotes, with their positions.
fn unquoted(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut quoted = false;
    line.char_indices().filter(move |&(_, c)| {
        quoted ^= c == '"';
        !quoted && c != '"'
    })
}

/// The fields of a line, less any trailing comment and trailing empty cells, and the separator.
pub(crate) fn split(line: &str) -> (Vec<Cow<'_, str>>, char) {
    let starts_comment = |&(at, c): &(usize, char)| {
        matches!(c, '#' | '%') && line[..at].ends_with([' ', '\t', ',', ';'])
    };
    let line = &line[..unquoted(line)
        .find(starts_comment)
        .map_or(line.len(), |(at, _)| at)];
    let has =
        |separator: char| line.contains(separator) && unquoted(line).any(|(_, c)| c == separator);
    // In "0 1 2,5" the comma is a decimal mark; in "0, 1, 2.5" it is not.
    let is_spaced = || {
        let is_plain =
            |word: &str| is_number(word) && !word.ends_with(',') && !word.starts_with(',');
        let is_label =
            |word: &str| !word.contains([',', '"']) && line.split_whitespace().count() > 2;
        let mut words = line.split_whitespace();
        words
            .next()
            .is_some_and(|first| is_plain(first) || is_label(first))
            && words.clone().next().is_some()
            && words.all(is_plain)
    };
    let separator = match () {
        () if has(';') => ';',
        () if has('\t') && !line.split_whitespace().all(is_number) && !has_spaced_commas(line) => {
            '\t'
        }
        () if has(',') && !is_spaced() => ',',
        () => ' ',
    };
    let is_break = |c: char| {
        if separator == ' ' {
            c.is_whitespace()
        } else {
            c == separator
        }
    };
    let (mut fields, mut from) = (Vec::new(), 0);
    for (at, c) in unquoted(line)
        .filter(|&(_, c)| is_break(c))
        .chain([(line.len(), ' ')])
    {
        let field = line[from..at].trim();
        match field
            .strip_prefix('"')
            .and_then(|field| field.strip_suffix('"'))
        {
            Some(inner) => fields.push(inner.replace("\"\"", "\"").trim().to_owned().into()),
            None if field.is_empty() && separator == ' ' => {}
            None => fields.push(Cow::Borrowed(field)),
        }
        from = at + c.len_utf8();
    }
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    // A spreadsheet that did not split the line keeps it all in its first cell.
    if let [only] = &fields[..]
        && only.contains([' ', '\t'])
        && only.split_whitespace().all(is_number)
    {
        return (
            only.split_whitespace()
                .map(|word| word.to_owned().into())
                .collect(),
            ' ',
        );
    }
    (fields, separator)
}

fn has_spaced_commas(line: &str) -> bool {
    line.contains(",\t")
}
