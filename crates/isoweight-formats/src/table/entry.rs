//! What one cell of a table holds.

use crate::text::spelling::Spelling;

/// What stands for a missing value, in either case.
const MISSING_MARKS: [&str; 7] = ["", "na", "n/a", "#n/a", "nan", "null", "?"];
/// What stands for a missing value among measurements, but could be a category elsewhere.
const PLACEHOLDERS: [&str; 16] = [
    "-", "--", "–", "—", ".", "..", "none", "missing", "n.a.", "<na>", "\\n", "#div/0!", "#value!",
    "#num!", "#ref!", "#null!",
];
/// A mark comes before any that it starts with.
const BOUND_MARKS: [(&str, Bound); 6] = [
    ("<=", Bound::Included),
    (">=", Bound::Included),
    ("≤", Bound::Included),
    ("≥", Bound::Included),
    ("<", Bound::Below),
    (">", Bound::Above),
];

#[derive(Debug, Clone, Copy)]
pub(super) enum Entry<'a> {
    Missing,
    Placeholder,
    Number(Spelling<'a>),
    /// An open-ended range, such as `3+` or `<5`.
    Bounded(Bound, Spelling<'a>),
    Word,
}

/// Where a range lies, from the number that is written.
#[derive(Debug, Clone, Copy)]
pub(super) enum Bound {
    Included,
    Below,
    Above,
}

impl Bound {
    /// From a whole number that bounds a range to the nearest one in that range.
    pub(super) fn step_inside(self) -> f64 {
        match self {
            Self::Included => 0.0,
            Self::Below => -1.0,
            Self::Above => 1.0,
        }
    }
}

impl<'a> Entry<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        if is_missing(text) {
            Self::Missing
        } else if let Some(number) = Spelling::of(text) {
            Self::Number(number)
        } else if is_placeholder(text) {
            Self::Placeholder
        } else {
            Self::bounded(text).unwrap_or(Self::Word)
        }
    }

    fn bounded(text: &'a str) -> Option<Self> {
        let after_mark = |&(mark, bound): &(&str, Bound)| Some((bound, text.strip_prefix(mark)?));
        let before_plus = || Some((Bound::Included, text.strip_suffix('+')?));
        let (bound, number) = BOUND_MARKS
            .iter()
            .find_map(after_mark)
            .or_else(before_plus)?;
        Some(Self::Bounded(bound, Spelling::of(number)?))
    }
}

pub(crate) fn is_missing(text: &str) -> bool {
    is_one_of(text, &MISSING_MARKS)
}

pub(crate) fn is_placeholder(text: &str) -> bool {
    is_one_of(text, &PLACEHOLDERS)
}

fn is_one_of(text: &str, marks: &[&str]) -> bool {
    marks.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}
