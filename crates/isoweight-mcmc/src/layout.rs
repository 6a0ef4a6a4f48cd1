//! Versions of the way that chains and runs are stored.
//!
//! Users store a run inside values of their own, often in a format such as postcard that writes no
//! field names. So the version has to travel within the run, in a field that every version has. It
//! sits in the unused high bits of each chain's stream position.

use serde::Deserialize;
use serde::de::{Error, SeqAccess};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// That of release 0.1.0.
    First,
    /// A chain ends with its kernel's memory, and a run with its plan and snapshots of states.
    Second,
}

/// The next field of a struct that was stored without names.
pub(crate) fn next_field<'de, A: SeqAccess<'de>, T: Deserialize<'de>>(
    fields: &mut A,
    name: &'static str,
) -> Result<T, A::Error> {
    fields
        .next_element()?
        .ok_or_else(|| A::Error::missing_field(name))
}
