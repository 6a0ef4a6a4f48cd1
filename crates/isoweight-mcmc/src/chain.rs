use std::fmt;
use std::marker::PhantomData;
use std::ops::AddAssign;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::layout::{Layout, next_field};
use crate::stream::Position;
use crate::{Memory, Stream};

/// How many moves were proposed, and how many of them were accepted and changed the state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Moves proposed.
    pub proposed: u64,
    /// Moves made.
    pub accepted: u64,
}

impl Tally {
    /// One proposal.
    #[inline]
    pub fn one(accepted: bool) -> Self {
        Self {
            proposed: 1,
            accepted: accepted.into(),
        }
    }

    /// The fraction accepted, if anything was proposed.
    pub fn rate(self) -> Option<f64> {
        (self.proposed > 0).then(|| self.accepted as f64 / self.proposed as f64)
    }
}

impl AddAssign for Tally {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.proposed += other.proposed;
        self.accepted += other.accepted;
    }
}

/// All that one chain owns.
#[derive(Debug, Clone)]
#[non_exhaustive]
// Chains that sit side by side are moved by different threads, so they must not share cache lines.
#[repr(align(128))]
pub struct Chain<S> {
    /// Where the chain is.
    pub state: S,
    /// Its own random numbers.
    pub rng: Stream,
    /// Its moves so far.
    pub tally: Tally,
    /// What its kernel remembers between steps.
    pub memory: Memory,
}

impl<S> Chain<S> {
    /// A chain that has not moved yet.
    pub fn new(state: S, rng: Stream) -> Self {
        Self {
            state,
            rng,
            tally: Tally::default(),
            memory: Memory::new(),
        }
    }
}

const FIELDS: &[&str] = &["state", "rng", "tally", "memory"];

impl<S: Serialize> Serialize for Chain<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        let position = Position::of(&self.rng).marked(Layout::Second);
        let mut fields = serializer.serialize_struct("Chain", FIELDS.len())?;
        fields.serialize_field("state", &self.state)?;
        fields.serialize_field("rng", &position)?;
        fields.serialize_field("tally", &self.tally)?;
        fields.serialize_field("memory", &self.memory)?;
        fields.end()
    }
}

impl<'de, S: Deserialize<'de>> Deserialize<'de> for Chain<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(StoredChain::deserialize(deserializer)?.chain)
    }
}

/// A chain as it was read, with the layout that it was stored in.
pub(crate) struct StoredChain<S> {
    pub(crate) chain: Chain<S>,
    pub(crate) layout: Layout,
}

#[derive(Deserialize)]
struct Fields<S> {
    state: S,
    rng: Position,
    tally: Tally,
    #[serde(default)]
    memory: Memory,
}

impl<S> From<Fields<S>> for StoredChain<S> {
    fn from(fields: Fields<S>) -> Self {
        Self {
            layout: fields.rng.layout(),
            chain: Chain {
                state: fields.state,
                rng: fields.rng.into(),
                tally: fields.tally,
                memory: fields.memory,
            },
        }
    }
}

impl<'de, S: Deserialize<'de>> Deserialize<'de> for StoredChain<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Chain", FIELDS, EitherLayout(PhantomData))
    }
}

struct EitherLayout<S>(PhantomData<S>);

impl<'de, S: Deserialize<'de>> Visitor<'de> for EitherLayout<S> {
    type Value = StoredChain<S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a chain")
    }

    fn visit_map<A: MapAccess<'de>>(self, named: A) -> Result<Self::Value, A::Error> {
        Fields::deserialize(MapAccessDeserializer::new(named)).map(Into::into)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut unnamed: A) -> Result<Self::Value, A::Error> {
        let state = next_field(&mut unnamed, "state")?;
        let rng: Position = next_field(&mut unnamed, "rng")?;
        let tally = next_field(&mut unnamed, "tally")?;
        let memory = match rng.layout() {
            Layout::First => Memory::new(),
            Layout::Second => next_field(&mut unnamed, "memory")?,
        };
        Ok(Fields {
            state,
            rng,
            tally,
            memory,
        }
        .into())
    }
}
