//! Names for variables, so that results can be given in a user's own terms.

use std::fmt;

/// The name of a variable. Unless told otherwise, variable `i` is labelled `Int(i)`.
#[derive(
    Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(
    untagged,
    expecting = "a label: a number, a string or an array of labels"
)]
#[non_exhaustive]
pub enum Label {
    /// A number, which need not be the variable's position.
    Int(i64),
    /// A name.
    Text(String),
    /// Several labels as one, such as a row and a column.
    Tuple(Vec<Label>),
    /// A number with a decimal point, such as dimod allows.
    Float(FloatLabel),
}

/// A float that can be compared and hashed, by its bits. It converts from and to `f64`.
#[derive(
    Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(from = "f64", into = "f64")]
pub struct FloatLabel(u64);

impl From<f64> for FloatLabel {
    fn from(number: f64) -> Self {
        Self(number.to_bits())
    }
}

impl From<FloatLabel> for f64 {
    fn from(label: FloatLabel) -> Self {
        Self::from_bits(label.0)
    }
}

impl fmt::Debug for FloatLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&f64::from(*self), f)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            // This keeps the point of `1.0`.
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Tuple(parts) => {
                let parts: Vec<String> = parts.iter().map(Self::to_string).collect();
                write!(f, "({})", parts.join(", "))
            }
        }
    }
}

impl From<i64> for Label {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<&str> for Label {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Label {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}
