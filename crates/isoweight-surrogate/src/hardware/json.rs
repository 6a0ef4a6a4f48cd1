//! Reads JSON files that other programs wrote.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use isoweight_store::StoreError;
use serde::de::DeserializeOwned;

use crate::SurrogateError;

const MAX_FILE_BYTES: u64 = 1 << 28;

pub(super) fn bad_file(path: &Path, reason: String) -> SurrogateError {
    SurrogateError::BadCounts {
        path: path.to_owned(),
        reason,
    }
}

pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, SurrogateError> {
    serde_json::from_str(&read_text(path)?).map_err(|error| bad_file(path, error.to_string()))
}

/// UTF-8, unless a byte-order mark says UTF-16, as PowerShell's redirection writes.
pub(super) fn read_text(path: &Path) -> Result<String, SurrogateError> {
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
    let (text, _encoding, _had_errors) = encoding_rs::UTF_8.decode(&bytes);
    Ok(text.into_owned())
}
