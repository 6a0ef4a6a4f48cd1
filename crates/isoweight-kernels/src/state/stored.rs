//! How a state is stored.
//!
//! One with no groups has the eight fields of release 0.1.0. One with groups has its census as a
//! ninth. Formats such as postcard write no field names, so a mark in `cursor` says that it
//! follows.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Census, LazyFields, LazyOrder, State};

const FIELDS: &[&str] = &[
    "bits",
    "energy",
    "weight",
    "fields",
    "order",
    "cursor",
    "flips_until_refresh",
    "fingerprint",
    "census",
];
/// No scan of release 0.1.0 was long enough to leave its cursor here.
const CENSUS_FOLLOWS: Option<usize> = Some(usize::MAX);

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (cursor, count) = match self.census {
            Some(_) => (CENSUS_FOLLOWS, FIELDS.len()),
            None => (self.inherited_place, FIELDS.len() - 1),
        };
        let mut stored = serializer.serialize_struct("State", count)?;
        stored.serialize_field("bits", &self.bits)?;
        stored.serialize_field("energy", &self.energy)?;
        stored.serialize_field("weight", &self.weight)?;
        stored.serialize_field("fields", self.fields.stored())?;
        stored.serialize_field("order", &self.order)?;
        stored.serialize_field("cursor", &cursor)?;
        stored.serialize_field("flips_until_refresh", &self.flips_until_refresh)?;
        stored.serialize_field("fingerprint", &self.fingerprint)?;
        if self.census.is_some() {
            stored.serialize_field("census", &self.census)?;
        }
        stored.end()
    }
}

#[derive(Deserialize)]
struct Stored {
    bits: Vec<u8>,
    energy: f64,
    weight: usize,
    fields: Vec<f64>,
    order: LazyOrder,
    cursor: Option<usize>,
    flips_until_refresh: u64,
    fingerprint: u64,
    #[serde(default)]
    census: Option<Box<Census>>,
}

impl<'de> Deserialize<'de> for State {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = deserializer.deserialize_struct("State", FIELDS, WithOrWithoutCensus)?;
        Ok(Self {
            bits: stored.bits,
            energy: stored.energy,
            weight: stored.weight,
            fields: LazyFields::from_stored(stored.fields),
            order: stored.order,
            inherited_place: stored.cursor.filter(|_| stored.census.is_none()),
            flips_until_refresh: stored.flips_until_refresh,
            fingerprint: stored.fingerprint,
            ledger: None,
            census: stored.census,
        })
    }
}

struct WithOrWithoutCensus;

impl<'de> Visitor<'de> for WithOrWithoutCensus {
    type Value = Stored;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a state")
    }

    fn visit_map<A: MapAccess<'de>>(self, named: A) -> Result<Stored, A::Error> {
        Stored::deserialize(MapAccessDeserializer::new(named))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut unnamed: A) -> Result<Stored, A::Error> {
        let mut stored = Stored {
            bits: next(&mut unnamed)?,
            energy: next(&mut unnamed)?,
            weight: next(&mut unnamed)?,
            fields: next(&mut unnamed)?,
            order: next(&mut unnamed)?,
            cursor: next(&mut unnamed)?,
            flips_until_refresh: next(&mut unnamed)?,
            fingerprint: next(&mut unnamed)?,
            census: None,
        };
        if stored.cursor == CENSUS_FOLLOWS {
            stored.census = next(&mut unnamed)?;
        }
        Ok(stored)
    }
}

fn next<'de, A: SeqAccess<'de>, T: Deserialize<'de>>(unnamed: &mut A) -> Result<T, A::Error> {
    let field = unnamed.next_element()?;
    field.ok_or_else(|| A::Error::custom("the state is cut short"))
}
