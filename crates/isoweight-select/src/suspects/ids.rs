//! Tells ids and row numbers from measurements.

use crate::feature::Feature;
use crate::task::tally;

/// A name that starts or ends with one of these words is an id's.
const ID_WORDS: [&str; 4] = ["id", "uuid", "guid", "identifier"];
/// These name row numbers, but measurements too, such as a price index.
const COUNTER_WORDS: [&str; 13] = [
    "index", "idx", "row", "rownames", "rowid", "no", "nr", "num", "number", "obs", "case",
    "record", "unnamed",
];
/// A time is different in each row of a series, and is no id.
const TIME_WORDS: [&str; 8] = [
    "year",
    "month",
    "week",
    "day",
    "date",
    "time",
    "timestamp",
    "period",
];
/// An id has at least this share of different values. A few rows may have been entered twice.
const DISTINCT_PERCENT: usize = 95;
/// Row numbers that have been filtered still take up at least half their range.
const WIDEST_RANGE_PER_ROW: f64 = 2.0;

/// Whether both the name and the values are an id's, so that the column can safely be left out.
pub(crate) fn is_named_id(name: &str, feature: &Feature) -> bool {
    if has_word_of(name, &ID_WORDS) {
        return Spread::of(feature).is_some();
    }
    // R calls a column with no name `X`.
    let is_counter_name = ["", "#", "X"].contains(&name) || has_word_of(name, &COUNTER_WORDS);
    is_counter_name && !has_word_of(name, &TIME_WORDS) && has_values_of_id(feature)
}

pub(super) fn looks_like_id(name: &str, feature: &Feature) -> bool {
    is_named_id(name, feature) || !has_word_of(name, &TIME_WORDS) && has_values_of_id(feature)
}

fn has_values_of_id(feature: &Feature) -> bool {
    matches!(Spread::of(feature), Some(Spread::Text | Spread::Counting))
}

/// How the values lie, in a column that has a different one in nearly every row.
enum Spread {
    Text,
    /// Whole numbers that count the rows, though these may have been filtered or shuffled since.
    Counting,
    /// Other whole numbers, as salaries may be too.
    Scattered,
}

impl Spread {
    /// `None` if values repeat, or are not whole.
    fn of(feature: &Feature) -> Option<Self> {
        if !feature
            .values()
            .all(|value| value.is_nan() || value.fract() == 0.0)
        {
            return None;
        }
        let values: Vec<f64> = feature.values().collect();
        let tally = tally(&values);
        if 100 * tally.len() < DISTINCT_PERCENT * values.len() {
            return None;
        }
        if matches!(feature, Feature::Categories(_)) {
            return Some(Self::Text);
        }
        // Measurements that lay so close together would often coincide.
        let (lowest, _) = tally.first()?;
        let (highest, _) = tally.last()?;
        let is_dense = highest - lowest < WIDEST_RANGE_PER_ROW * tally.len() as f64;
        Some(if is_dense {
            Self::Counting
        } else {
            Self::Scattered
        })
    }
}

/// Whether the name starts or ends with one of these words.
fn has_word_of(name: &str, list: &[&str]) -> bool {
    let words = words_of(name);
    let mut ends = words.first().into_iter().chain(words.last());
    ends.any(|word| list.contains(&word.as_str()))
}

/// The runs of letters in lower case, so that `PassengerId` and `passenger_id` are alike.
fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in name.chars() {
        if previous.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(c);
        previous = c;
    }
    let words = spaced.split(|c: char| !c.is_alphabetic());
    let words = words.filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}
