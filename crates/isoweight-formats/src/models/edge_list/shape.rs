//! What the first lines of a list of edges show: its separator, its width and where it starts.

use std::borrow::Cow;

use isoweight_model::Label;

use super::attributes;
use crate::models::vertices::vertex_label;
use crate::text::{BLANKS, Input, comment, cut_row, is_number};

/// The shape is judged by so many lines.
const SAMPLE_LINES: usize = 64;
/// The most lines of text above the edges.
const MAX_TITLES: usize = 5;
/// The values of `fmt` in the header of a METIS file.
const METIS_FORMATS: [f64; 8] = [0.0, 1.0, 10.0, 11.0, 100.0, 101.0, 110.0, 111.0];

pub(super) struct Shape {
    pub(super) separator: char,
    /// 3 if there is a column of weights, and otherwise 2.
    pub(super) width: usize,
    /// The lines of text above the first edge, other than comments.
    pub(super) titles: usize,
    /// Whether the edges of the sample all have that width.
    pub(super) is_even: bool,
    /// Whether most of them have an end that is not a number, as no other format allows.
    pub(super) has_names: bool,
}

/// An edge as it is written.
pub(super) struct Entry<'a> {
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) dictionary: Option<&'a str>,
}

impl<'a> Entry<'a> {
    pub(super) fn of(line: &'a str, separator: char) -> Self {
        let (ends, dictionary) = attributes::split_off(line);
        Self {
            cells: cut_row(ends, separator),
            dictionary,
        }
    }

    fn fits(&self, width: usize) -> bool {
        self.cells.len() == width && self.cells[2..].iter().all(|weight| is_number(weight))
    }

    /// Whether a name looks like several fields with another separator between them.
    fn is_cut_badly(&self, separator: char) -> bool {
        self.cells.iter().take(2).any(|name| {
            let mut pieces = name
                .split([' ', '\t', ',', ';'])
                .filter(|piece| !piece.is_empty());
            let is_numbers = pieces.clone().count() > 1 && pieces.all(is_number);
            let has_mark =
                separator == BLANKS && name.contains([',', ';']) && !name.starts_with('(');
            is_numbers || has_mark
        })
    }

    fn numbered_ends(&self) -> Option<[i64; 2]> {
        match self
            .cells
            .first_chunk()?
            .each_ref()
            .map(|name| vertex_label(name))
        {
            [Label::Int(first), Label::Int(second)] => Some([first, second]),
            _ => None,
        }
    }
}

/// Whether a line holds anything but a comment or a spreadsheet's padding.
pub(super) fn is_statement(line: &str) -> bool {
    comment(line).is_none() && line.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c))
}

impl Shape {
    /// `None` if no separator cuts the lines into edges.
    pub(super) fn of(text: &Input) -> Option<Self> {
        let statements = text.whole_head_lines().filter(|line| is_statement(line));
        let sample: Vec<Cow<str>> = statements.take(SAMPLE_LINES).collect();
        // With decimal commas, `a b 2,5` has two fields between commas too. But it has three between
        // blanks, so the widest cut wins. Among equals, the earlier mark is the surer.
        let shapes = ['\t', ';', ',', BLANKS]
            .into_iter()
            .filter_map(|mark| Self::cut_at(&sample, mark));
        shapes
            .rev()
            .max_by_key(|shape| (shape.is_even, shape.width))
    }

    fn cut_at(sample: &[Cow<str>], separator: char) -> Option<Self> {
        let entries: Vec<Entry> = sample
            .iter()
            .map(|line| Entry::of(line, separator))
            .collect();
        let fitting = |width| entries.iter().filter(|entry| entry.fits(width)).count();
        let width = if fitting(3) >= fitting(2) { 3 } else { 2 };
        let is_wordy = |entry: &&Entry| {
            entry.cells.iter().filter(|cell| is_number(cell)).count() * 2 <= entry.cells.len()
        };
        let is_misfit = |entry: &&Entry| !entry.fits(width);

        let mut titles = entries
            .iter()
            .take(MAX_TITLES)
            .take_while(|entry| is_misfit(entry) && is_wordy(entry))
            .count();
        // Words above edges that are all between numbers are a title or a header too.
        let last_named = entries
            .iter()
            .rposition(|entry| entry.numbered_ends().is_none());
        if let Some(last) = last_named
            && last < MAX_TITLES
            && 2 * (last + 1) < entries.len()
            && entries[..=last]
                .iter()
                .all(|entry| is_wordy(&entry) && entry.dictionary.is_none())
        {
            titles = last + 1;
        }

        let edges = &entries[titles..];
        let most = |is_so: &dyn Fn(&Entry) -> bool| {
            2 * edges.iter().filter(|entry| is_so(entry)).count() > edges.len()
        };
        let is_usable = edges.first()?.fits(width)
            && most(&|entry| entry.cells.len() == width)
            && !most(&|entry| entry.is_cut_badly(separator));
        is_usable.then(|| Self {
            separator,
            width,
            titles,
            has_names: most(&|entry| entry.cells.iter().take(2).any(|name| !is_number(name))),
            is_even: edges.iter().all(|entry| entry.cells.len() == width),
        })
    }

    /// Whether the first row could be the counts that head other formats, rather than an edge. It
    /// need not be the true counts, for then a file that was cut short would pass for a list.
    pub(super) fn could_have_counts(&self, text: &Input) -> bool {
        let mut rows = text
            .whole_head_lines()
            .filter(|line| is_statement(line))
            .skip(self.titles);
        let Some(first_line) = rows.next() else {
            return false;
        };
        let first = Entry::of(&first_line, self.separator);
        let (Some([vertices, edges]), None) = (first.numbered_ends(), first.dictionary) else {
            return false;
        };

        let mut listed = 0;
        let mut highest = 0;
        for line in rows {
            let Some([from, to]) = Entry::of(&line, self.separator).numbered_ends() else {
                continue;
            };
            listed += 1;
            highest = highest.max(to);
            if self.width == 2 {
                highest = highest.max(from);
            }
        }
        let has_room = vertices >= highest;
        match first
            .cells
            .get(2)
            .and_then(|third| third.parse::<f64>().ok())
        {
            None => has_room && (edges >= listed || edges > highest || 2 * edges == listed),
            Some(third) => {
                let as_metis = METIS_FORMATS.contains(&third) && vertices.min(edges) >= listed;
                let as_matrix_market = vertices == edges && third >= listed as f64;
                has_room && (as_metis || as_matrix_market)
            }
        }
    }
}
