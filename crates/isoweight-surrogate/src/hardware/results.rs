//! The JSON of one circuit's results: counts, probabilities or a list of shots.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::Number;

/// Probabilities may fall this far short of 1, as when the rarest outcomes were left out.
const LEAST_TOTAL: f64 = 0.9;
/// Mitigation that leaves more negative weight than this share of the positive has failed.
const MOST_NEGATIVE_SHARE: f64 = 0.5;

/// Outcomes as they were written, with how often each came. An outcome may be listed twice.
pub(super) enum Results {
    Counts(Vec<(String, u64)>),
    /// Probabilities, percentages or mitigated counts, of which only the proportions matter.
    Shares(Vec<(String, f64)>),
    /// The counts of a list of shots, in the order of their keys.
    Shots(Vec<(String, u64)>),
}

impl Results {
    fn weighted(pairs: Vec<(String, Number)>) -> Result<Self, String> {
        let weight = |number: &Number| number.as_f64().unwrap_or(0.0);
        let weights = || pairs.iter().map(|(_, number)| weight(number));
        let has_fractions = pairs.iter().any(|(_, number)| number.is_f64());
        let positive: f64 = weights().filter(|&weight| weight > 0.0).sum();
        let negative: f64 = weights().filter(|&weight| weight < 0.0).map(f64::abs).sum();

        if !has_fractions {
            let count = |(key, number): (String, Number)| match number.as_u64() {
                Some(count) => Ok((key, count)),
                None => Err(format!("the count {number} is negative")),
            };
            let counts = pairs.into_iter().map(count).collect::<Result<_, _>>();
            return counts.map(Self::Counts);
        }
        if negative > MOST_NEGATIVE_SHARE * positive {
            return Err(format!(
                "the negative values add up to −{negative}, and the others to only {positive}"
            ));
        }
        let total = positive - negative;
        if !(LEAST_TOTAL..f64::INFINITY).contains(&total) {
            return Err(format!("the probabilities add up to {total}, not to 1"));
        }
        // A negative value is noise about an outcome that hardly occurs.
        let share = |(key, number): (String, Number)| (key, weight(&number).max(0.0) / positive);
        Ok(Self::Shares(pairs.into_iter().map(share).collect()))
    }
}

impl<'de> Deserialize<'de> for Results {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ResultsVisitor)
    }
}

struct ResultsVisitor;

impl<'de> Visitor<'de> for ResultsVisitor {
    type Value = Results;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object from outcomes to counts or probabilities, or a list of shots")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Results, A::Error> {
        let mut pairs = Vec::new();
        while let Some(pair) = map.next_entry()? {
            pairs.push(pair);
        }
        Results::weighted(pairs).map_err(A::Error::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut shots: A) -> Result<Results, A::Error> {
        let mut counts = BTreeMap::new();
        while let Some(Shot(key)) = shots.next_element()? {
            *counts.entry(key).or_default() += 1;
        }
        Ok(Results::Shots(counts.into_iter().collect()))
    }
}

/// One shot of a list, as the key that it would have among counts.
struct Shot(String);

impl<'de> Deserialize<'de> for Shot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShotVisitor).map(Self)
    }
}

struct ShotVisitor;

impl<'de> Visitor<'de> for ShotVisitor {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a shot: a bit string, a whole number or a list of bits")
    }

    fn visit_str<E: Error>(self, key: &str) -> Result<String, E> {
        Ok(key.to_owned())
    }

    /// Unlike a key's, this number's base is certain.
    fn visit_u64<E: Error>(self, outcome: u64) -> Result<String, E> {
        Ok(format!("{outcome:#x}"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bits: A) -> Result<String, A::Error> {
        // The brackets keep too short a list from passing for a decimal number.
        let mut key = String::from("[");
        while let Some(bit) = bits.next_element()? {
            key.push(match bit {
                Bit::Boolean(false) | Bit::Number(0) => '0',
                Bit::Boolean(true) | Bit::Number(1) => '1',
                Bit::Number(other) => return Err(Error::custom(format!("{other} is not a bit"))),
            });
        }
        Ok(key + "]")
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a bit must be 0, 1, false or true")]
enum Bit {
    Boolean(bool),
    Number(i64),
}
