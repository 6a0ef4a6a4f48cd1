//! Cuts an MPS file into sections of *cards*, its lines of data, and those into fields.

use std::ops::Range;

use crate::error::{Parsed, bail, excerpt};
use crate::text::Input;

/// A line that starts with this is a comment.
pub(crate) const COMMENT_MARK: char = '*';
/// Where the fixed layout has its fields, by byte.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..usize::MAX];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
    /// One triangle of the objective's matrix.
    Triangle,
    /// The whole of that matrix.
    Matrix,
    /// What a model with counts cannot have, so it must be empty.
    Other,
    End,
}

impl Section {
    fn named(word: &str) -> Option<Self> {
        Some(match word.to_ascii_uppercase().as_str() {
            "NAME" => Self::Name,
            "OBJSENSE" | "OBJSENS" => Self::Sense,
            "OBJNAME" => Self::ObjectiveName,
            "ROWS" | "LAZYCONS" => Self::Rows,
            "COLUMNS" => Self::Columns,
            "RHS" => Self::RightHandSides,
            "RANGES" => Self::Ranges,
            "BOUNDS" => Self::Bounds,
            "QUADOBJ" | "QSECTION" => Self::Triangle,
            "QMATRIX" => Self::Matrix,
            "QCMATRIX" | "CSECTION" | "SOS" | "SETS" | "INDICATORS" | "GENCONS" | "PWLOBJ"
            | "USERCUTS" | "SCENARIOS" => Self::Other,
            "ENDATA" => Self::End,
            _ => return None,
        })
    }
}

/// How fields are told apart.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// By blanks.
    Free,
    /// By their columns, so that names may hold blanks.
    Fixed,
}

/// A section as it stands in the file.
pub(super) struct Part {
    pub(super) section: Section,
    pub(super) line: usize,
    /// The line that opens it.
    pub(super) heading: String,
    /// The lines after that, with comments left blank.
    text: String,
}

pub(super) struct Card<'a> {
    pub(super) line: usize,
    /// Those that are not blank.
    pub(super) fields: Vec<&'a str>,
}

impl Part {
    /// What follows the section's name on its line.
    pub(super) fn argument(&self) -> Option<&str> {
        self.heading.split_whitespace().nth(1)
    }

    pub(super) fn cards(&self, layout: Layout) -> impl Iterator<Item = Card<'_>> {
        let lines = (self.line + 1..).zip(self.text.lines());
        let filled = lines.filter(|(_, text)| !text.trim().is_empty());
        filled.map(move |(line, text)| Card {
            line,
            fields: match layout {
                Layout::Fixed => fixed_fields(text),
                Layout::Free => None,
            }
            .unwrap_or_else(|| text.split_whitespace().collect()),
        })
    }
}

/// `None` if there is text between the fields, so that the line is not in the fixed layout.
fn fixed_fields(text: &str) -> Option<Vec<&str>> {
    let piece =
        |range: Range<usize>| text.get(range.start.min(text.len())..range.end.min(text.len()));
    let mut fields = Vec::new();
    let mut end_of_last = 0;
    for place in FIXED_FIELDS {
        if !piece(end_of_last..place.start)?.trim().is_empty() {
            return None;
        }
        end_of_last = place.end;
        fields.push(piece(place)?.trim());
    }
    fields.retain(|field| !field.is_empty());
    Some(fields)
}

/// The section that a line opens. Cards are indented, and headings are not.
pub(super) fn opened_by(line: &str) -> Option<Section> {
    if line.starts_with(char::is_whitespace) {
        return None;
    }
    let mut words = line.split_whitespace();
    let section = Section::named(words.next()?)?;
    // In a file that is not indented, a card of right-hand sides often starts with `RHS` too.
    let is_card = section != Section::Name && words.count() > 1;
    (!is_card).then_some(section)
}

/// The sections of a file, and the comments above its rows.
pub(super) fn read(text: Input) -> Parsed<(Vec<Part>, Vec<String>)> {
    let mut parts: Vec<Part> = Vec::new();
    let mut comments = Vec::new();
    text.lines(|line, text| {
        if let Some(section) = opened_by(text) {
            parts.push(Part {
                section,
                line,
                heading: text.to_owned(),
                text: String::new(),
            });
            return Ok(());
        }
        let comment = text.strip_prefix(COMMENT_MARK);
        if parts.len() <= 1 {
            comments.extend(comment.map(str::to_owned));
        }
        let card = if comment.is_some() { "" } else { text };
        match parts.last_mut() {
            Some(part) => part.text.extend([card, "\n"]),
            None if card.trim().is_empty() => {}
            None => bail!(
                Malformed,
                line,
                "expected NAME or ROWS, found {}",
                excerpt(text)
            ),
        }
        Ok(())
    })?;
    if parts.last().is_none_or(|last| last.section != Section::End) {
        bail!(
            Malformed,
            None,
            "an MPS file ends with ENDATA; is it truncated?"
        );
    }
    Ok((parts, comments))
}
