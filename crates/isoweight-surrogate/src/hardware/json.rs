//! Reads JSON files that other programs wrote.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use isoweight_store::StoreError;
use serde::de::{DeserializeOwned, Deserializer, MapAccess, Visitor};

use crate::SurrogateError;

const MAX_FILE_BYTES: u64 = 1 << 28;
/// Some programs start a UTF-8 file with this.
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(super) fn bad_file(path: &Path, reason: String) -> SurrogateError {
    SurrogateError::BadCounts {
        path: path.to_owned(),
        reason,
    }
}

pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, SurrogateError> {
    let file = File::open(path).map_err(StoreError::io(path))?;
    let mut bytes = Vec::new();
    // One byte more than the limit is enough to tell that a file is too long.
    file.take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(StoreError::io(path))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let reason = format!("it exceeds the limit of {MAX_FILE_BYTES} bytes");
        return Err(bad_file(path, reason));
    }
    let text = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes);
    serde_json::from_slice(text).map_err(|error| bad_file(path, error.to_string()))
}

/// A JSON object whose repeated keys are all kept.
pub(super) struct Pairs(pub(super) Vec<(String, u64)>);

impl<'de> serde::Deserialize<'de> for Pairs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Pairs {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object from bit strings to whole counts")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}
