//! A text file as rows of numbers, which each of the plain formats then reads in its own way.

use super::{Input, Numbers, comment, is_number, split, words};
use crate::error::{Parsed, ensure, excerpt, fault};

/// Eight bytes each: enough for a full matrix of 20,000 variables.
const MAX_VALUES: usize = 410_000_000;
const MAX_TITLES: usize = 4;

#[derive(Debug, Default)]
pub(crate) struct Rows {
    values: Vec<f64>,
    extents: Vec<Extent>,
    /// Blank lines after the last row.
    pub(crate) trailing_blanks: usize,
    /// Comments before the first row, with their lines.
    pub(crate) comments: Vec<(usize, String)>,
    /// The fields of each line of text before the first row.
    pub(crate) titles: Vec<(usize, Vec<String>)>,
    /// The first field of each row that starts with text.
    pub(crate) labels: Vec<(usize, String)>,
    pub(crate) ends_with_newline: bool,
}

#[derive(Debug)]
struct Extent {
    end: usize,
    line: usize,
    blanks_before: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) line: usize,
    pub(crate) blanks_before: usize,
}

impl Rows {
    /// Lines whose first word is one of `comment_words` count as comments, wherever they are.
    pub(crate) fn read(input: Input, comment_words: &[&str]) -> Parsed<Self> {
        let (mut rows, mut numbers) = (Self::default(), Numbers::default());
        rows.ends_with_newline = input.lines(|line, text| {
            let is_marked = || {
                words(text)
                    .next()
                    .is_some_and(|word| comment_words.contains(&word))
            };
            if let Some(note) =
                comment(text).or_else(|| (!comment_words.is_empty() && is_marked()).then_some(text))
            {
                if rows.extents.is_empty() && rows.comments.len() < 100_000 {
                    rows.comments.push((line, note.to_owned()));
                }
                return Ok(());
            }
            let (fields, separator) = split(text);
            let Some(first) = fields.first() else {
                rows.trailing_blanks += 1;
                return Ok(());
            };
            let is_damaged_data = || {
                let numbers = fields.iter().filter(|field| is_number(field));
                fields.len() > 2
                    && 2 * numbers.clone().count() >= fields.len()
                    && numbers.into_iter().any(|field| field.contains(['.', ',']))
            };
            // A label followed by numbers is a row of a matrix, unless it is as short as "Run 7".
            let is_matrix_row = || {
                fields.len() > 2 - usize::from(!rows.titles.is_empty())
                    && fields[1..].iter().all(|field| is_number(field))
            };
            if rows.extents.is_empty()
                && rows.titles.len() < MAX_TITLES
                && !is_damaged_data()
                && (first.is_empty() || !is_number(first) && !is_matrix_row())
            {
                rows.titles
                    .push((line, fields.iter().map(|field| field.to_string()).collect()));
                return Ok(());
            }
            let is_labelled = !first.is_empty() && !is_number(first);
            if is_labelled {
                ensure!(
                    fields.len() > 1 && rows.labels.len() <= 20_000,
                    Malformed,
                    line,
                    "{} is not a number",
                    excerpt(first)
                );
                rows.labels.push((line, first.to_string()));
            }
            for field in &fields[usize::from(is_labelled)..] {
                rows.values.push(numbers.read(field, separator, line)?);
            }
            ensure!(
                rows.values.len() <= MAX_VALUES,
                TooLarge,
                line,
                "the file exceeds the limit of {MAX_VALUES} numbers"
            );
            rows.extents.push(Extent {
                end: rows.values.len(),
                line,
                blanks_before: std::mem::take(&mut rows.trailing_blanks),
            });
            Ok(())
        })?;
        numbers.finish()?;
        Ok(rows)
    }

    pub(crate) fn len(&self) -> usize {
        self.extents.len()
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        self.extents.iter().enumerate().map(
            |(
                index,
                &Extent {
                    end,
                    line,
                    blanks_before,
                },
            )| {
                let start = index
                    .checked_sub(1)
                    .map_or(0, |before| self.extents[before].end);
                Row {
                    values: &self.values[start..end],
                    line,
                    blanks_before,
                }
            },
        )
    }

    /// The rows of a format that has no labels. Titles are skipped with a warning.
    pub(crate) fn unlabelled(
        &self,
        warnings: &mut Vec<String>,
    ) -> Parsed<impl ExactSizeIterator<Item = Row<'_>> + Clone + use<'_>> {
        if let Some((line, label)) = self.labels.first() {
            return Err(fault!(
                Malformed,
                *line,
                "{} is not a number",
                excerpt(label)
            ));
        }
        for (line, fields) in &self.titles {
            // A damaged line of data must not pass for a title.
            let numbers = fields.iter().filter(|field| is_number(field)).count();
            let culprit = fields
                .iter()
                .find(|field| !is_number(field))
                .map_or("", |field| field);
            ensure!(
                2 * numbers <= fields.len(),
                Malformed,
                *line,
                "{} is not a number",
                excerpt(culprit)
            );
        }
        warnings.extend(
            self.titles
                .iter()
                .map(|(line, _)| format!("line {line} was skipped as a title")),
        );
        Ok(self.iter())
    }

    /// The values of the comments that are just `key`, a separator and a value.
    pub(crate) fn settings(&self, key: &str) -> impl Iterator<Item = (usize, &str)> {
        self.comments.iter().filter_map(move |(line, text)| {
            let (head, rest) = text
                .trim_start_matches([' ', '\t', ',', ';', '"'])
                .split_at_checked(key.len())?;
            let rest = rest
                .trim_start()
                .strip_prefix(['=', ':'])
                .filter(|_| head.eq_ignore_ascii_case(key))?;
            Some((*line, rest.trim_matches([' ', '\t', ',', ';', '"'])))
        })
    }
}

impl Row<'_> {
    /// Requires one of these numbers of fields, described by `layout`.
    pub(crate) fn expect(
        &self,
        counts: std::ops::RangeInclusive<usize>,
        layout: &str,
    ) -> Parsed<()> {
        ensure!(
            counts.contains(&self.values.len()),
            Malformed,
            self.line,
            "expected `{layout}`, found {} fields",
            self.values.len()
        );
        Ok(())
    }

    /// A field that counts something.
    pub(crate) fn whole(&self, at: usize) -> Parsed<usize> {
        let value = self.values.get(at).copied().unwrap_or(f64::NAN);
        ensure!(
            value >= 0.0 && value.fract() == 0.0,
            Malformed,
            self.line,
            "field {} is {value}; it must be a whole number of at least 0",
            at + 1
        );
        ensure!(
            value < 9e15,
            TooLarge,
            self.line,
            "{value:e} exceeds the limit of 9e15 for a whole number"
        );
        Ok(value as usize)
    }

    /// A field that numbers one of `count` variables from `base`, as a position from 0.
    pub(crate) fn position(&self, at: usize, base: usize, count: usize) -> Parsed<usize> {
        let index = self.whole(at)?;
        ensure!(
            (base..base + count).contains(&index),
            Malformed,
            self.line,
            "index {index} is outside {base} to {}",
            (base + count).saturating_sub(1)
        );
        Ok(index - base)
    }
}
