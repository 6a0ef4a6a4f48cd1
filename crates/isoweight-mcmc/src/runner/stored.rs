//! Reads a run in either [`Layout`].

use std::fmt;
use std::marker::PhantomData;
use std::sync::OnceLock;
use std::time::Duration;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::Run;
use super::origin::Origin;
use super::trace::Trace;
use crate::chain::StoredChain;
use crate::diagnostics::Snapshots;
use crate::layout::{Layout, next_field};

const FIELDS: &[&str] = &[
    "chains",
    "burned",
    "steps",
    "sampling_time",
    "caveat",
    "traces",
    "origin",
    "snapshots",
];

#[derive(Deserialize)]
struct Fields<S> {
    chains: Vec<StoredChain<S>>,
    burned: u64,
    steps: u64,
    sampling_time: Duration,
    caveat: Option<String>,
    traces: Vec<Trace>,
    #[serde(default)]
    origin: Option<Origin>,
    #[serde(default)]
    snapshots: Vec<Snapshots>,
}

impl<'de, S: Deserialize<'de>> Deserialize<'de> for Run<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = deserializer.deserialize_struct("Run", FIELDS, EitherLayout(PhantomData))?;
        let chains = fields.chains.len();
        if fields.traces.len() != chains || ![0, chains].contains(&fields.snapshots.len()) {
            return Err(D::Error::custom(
                "the run does not have one record for each chain",
            ));
        }
        Ok(Self {
            chains: fields
                .chains
                .into_iter()
                .map(|stored| stored.chain)
                .collect(),
            burned: fields.burned,
            steps: fields.steps,
            sampling_time: fields.sampling_time,
            caveat: fields.caveat,
            traces: fields.traces,
            origin: fields.origin,
            snapshots: fields.snapshots,
            stop: None,
            diagnosis: OnceLock::new(),
        })
    }
}

struct EitherLayout<S>(PhantomData<S>);

impl<'de, S: Deserialize<'de>> Visitor<'de> for EitherLayout<S> {
    type Value = Fields<S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a run")
    }

    fn visit_map<A: MapAccess<'de>>(self, named: A) -> Result<Self::Value, A::Error> {
        Fields::deserialize(MapAccessDeserializer::new(named))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut unnamed: A) -> Result<Self::Value, A::Error> {
        let mut fields = Fields {
            chains: next_field(&mut unnamed, "chains")?,
            burned: next_field(&mut unnamed, "burned")?,
            steps: next_field(&mut unnamed, "steps")?,
            sampling_time: next_field(&mut unnamed, "sampling_time")?,
            caveat: next_field(&mut unnamed, "caveat")?,
            traces: next_field(&mut unnamed, "traces")?,
            origin: None,
            snapshots: Vec::new(),
        };
        if fields
            .chains
            .iter()
            .any(|chain| chain.layout == Layout::Second)
        {
            fields.origin = next_field(&mut unnamed, "origin")?;
            fields.snapshots = next_field(&mut unnamed, "snapshots")?;
        }
        Ok(fields)
    }
}
