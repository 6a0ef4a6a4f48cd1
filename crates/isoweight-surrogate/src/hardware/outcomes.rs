//! One circuit's file of results, as whole counts of patterns.

use std::path::Path;

use super::json::{bad_file, read_json};
use super::keys::{self, BitOrder, Spelling};
use super::results::Results;
use crate::SurrogateError;
use crate::simulator::MAX_SHOTS;

/// How often a pattern was measured. A pattern may have several of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Outcome {
    pub(super) pattern: u32,
    pub(super) count: u64,
}

/// What is known of a circuit before its results are read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Expected {
    pub(super) qubits: usize,
    /// The shots that were asked for.
    pub(super) shots: usize,
    pub(super) order: BitOrder,
}

pub(super) fn read(
    path: &Path,
    expected: Expected,
) -> Result<(Vec<Outcome>, Spelling), SurrogateError> {
    outcomes(read_json(path)?, expected).map_err(|reason| bad_file(path, reason))
}

fn outcomes(results: Results, expected: Expected) -> Result<(Vec<Outcome>, Spelling), String> {
    let (counts, spelling) = match &results {
        Results::Counts(counts) => by_pattern(counts, expected)?,
        Results::Shots(counts) => {
            refuse_histogram(counts, expected)?;
            by_pattern(counts, expected)?
        }
        Results::Shares(shares) => {
            let (shares, spelling) = by_pattern(shares, expected)?;
            let shots = expected.shots.clamp(1, MAX_SHOTS);
            (apportion(shares, shots), spelling)
        }
    };
    if counts.iter().all(|&(_, count)| count == 0) {
        return Err("it holds no shots".to_owned());
    }
    let outcome = |(pattern, count)| Outcome { pattern, count };
    Ok((counts.into_iter().map(outcome).collect(), spelling))
}

/// The same pairs, with a pattern in place of each key.
fn by_pattern<T: Copy>(
    pairs: &[(String, T)],
    expected: Expected,
) -> Result<(Vec<(u32, T)>, Spelling), String> {
    let Expected { qubits, order, .. } = expected;
    let keys: Vec<&str> = pairs.iter().map(|(key, _)| key.as_str()).collect();
    let (written, spelling) = keys::read(&keys, qubits)?;
    let patterns = written.iter().map(|&each| order.pattern(each, qubits));
    let values = pairs.iter().map(|&(_, value)| value);
    Ok((patterns.zip(values).collect(), spelling))
}

/// A list with a count for each outcome in turn, as NumPy's `bincount` gives, looks like shots.
fn refuse_histogram(shots: &[(String, u64)], expected: Expected) -> Result<(), String> {
    let length: u64 = shots.iter().map(|&(_, count)| count).sum();
    let are_numbers = shots.iter().all(|(key, _)| key.starts_with("0x"));
    if are_numbers && length == 1 << expected.qubits && length != expected.shots as u64 {
        return Err(format!(
            "its {length} numbers could be shots, or a count for each outcome; \
             save an object from outcomes to counts"
        ));
    }
    Ok(())
}

/// Deals out so many shots by these shares, which add up to 1.
///
/// Rounding each share alone would drop all the rare patterns, which together may be most of the
/// shots. Rounding the running total keeps their weight, and gives back exactly any counts that the
/// shares were made from.
fn apportion(mut shares: Vec<(u32, f64)>, shots: usize) -> Vec<(u32, u64)> {
    // The order of the keys in a file must not matter.
    shares.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut counts = Vec::new();
    let mut due = 0.0;
    let mut dealt = 0;
    for (pattern, share) in shares {
        due += share * shots as f64;
        let count = due.round() as u64 - dealt;
        dealt += count;
        if count > 0 {
            counts.push((pattern, count));
        }
    }
    counts
}
