//! How many ones a set of variables may hold.

use std::fmt;
use std::ops::{RangeFrom, RangeFull, RangeInclusive, RangeToInclusive};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::ModelError;

/// An exact number of ones, or a range that includes both its ends.
///
/// ```
/// use isoweight_model::Count;
///
/// assert_eq!(Count::from(3), Count::exactly(3));
/// assert_eq!(Count::from(..=3), "0..3".parse()?);
/// assert!(Count::from(2..).contains(100));
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Count {
    low: usize,
    high: usize,
}

impl Count {
    /// Any number.
    pub const ANY: Self = Self::between(0, usize::MAX);

    /// Exactly this many.
    pub const fn exactly(ones: usize) -> Self {
        Self::between(ones, ones)
    }

    /// From `low` to `high`, both included.
    pub const fn between(low: usize, high: usize) -> Self {
        Self { low, high }
    }

    /// The fewest.
    #[inline]
    pub const fn low(self) -> usize {
        self.low
    }

    /// The most; `usize::MAX` if there is no limit.
    #[inline]
    pub const fn high(self) -> usize {
        self.high
    }

    /// The number, if only one is allowed.
    #[inline]
    pub fn exact(self) -> Option<usize> {
        (self.low == self.high).then_some(self.low)
    }

    /// Whether this many ones are allowed.
    #[inline]
    pub fn contains(self, ones: usize) -> bool {
        self.low <= ones && ones <= self.high
    }

    /// The numbers that both allow. There may be none.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.min(other.high))
    }

    /// Whether no number is allowed.
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// What two disjoint sets can hold together.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }

    /// Undoes [`plus`](Self::plus).
    pub(crate) fn without(self, part: Self) -> Self {
        Self::between(self.low - part.low, self.high - part.high)
    }

    /// What one part of a set may hold, if the set must hold `self` and the rest can hold `rest`.
    pub(crate) fn left_by(self, rest: Self) -> Self {
        let low = self.low.saturating_sub(rest.high);
        let high = self.high.saturating_sub(rest.low);
        Self::between(low, high)
    }
}

impl From<usize> for Count {
    fn from(ones: usize) -> Self {
        Self::exactly(ones)
    }
}

impl From<RangeInclusive<usize>> for Count {
    fn from(range: RangeInclusive<usize>) -> Self {
        Self::between(*range.start(), *range.end())
    }
}

impl From<RangeToInclusive<usize>> for Count {
    fn from(range: RangeToInclusive<usize>) -> Self {
        Self::between(0, range.end)
    }
}

impl From<RangeFrom<usize>> for Count {
    fn from(range: RangeFrom<usize>) -> Self {
        Self::between(range.start, usize::MAX)
    }
}

impl From<RangeFull> for Count {
    fn from(_: RangeFull) -> Self {
        Self::ANY
    }
}

/// Reads `K` or `LOW..HIGH`. Both ends are included, and either may be left out.
impl FromStr for Count {
    type Err = ModelError;

    fn from_str(text: &str) -> Result<Self, ModelError> {
        let end = |digits: &str, if_left_out: usize| match digits.trim() {
            "" => Some(if_left_out),
            digits => digits.parse().ok(),
        };
        let count = match text.split_once("..=").or(text.split_once("..")) {
            Some((low, high)) => {
                let ends = end(low, 0).zip(end(high, usize::MAX));
                ends.map(|(low, high)| Self::between(low, high))
            }
            None => text.trim().parse().ok().map(Self::exactly),
        };
        count
            .filter(|count| !count.is_empty())
            .ok_or_else(|| ModelError::NotACount {
                text: text.to_owned(),
            })
    }
}

/// In words, such as "exactly 3" or "at most 5".
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.low, self.high) {
            (low, high) if low == high => write!(f, "exactly {low}"),
            (0, usize::MAX) => f.write_str("any number of"),
            (0, high) => write!(f, "at most {high}"),
            (low, usize::MAX) => write!(f, "at least {low}"),
            (low, high) => write!(f, "{low} to {high}"),
        }
    }
}
