use std::path::{Path, PathBuf};

use isoweight_store::AtomicFile;

use crate::RunError;

/// Any number of outputs can be thrown away.
const NULL_DEVICE: &str = "/dev/null";

/// Fails now, before any long work, if `output` could not be written later or is the `input`.
///
/// # Errors
/// [`RunError::OutputIsInput`], or why the file cannot be made.
pub fn check_output(output: &Path, input: Option<&Path>) -> Result<(), RunError> {
    // A terminal is often both, and writing to it destroys nothing.
    let input = input.filter(|input| input.is_file());
    let input = input.and_then(|input| input.canonicalize().ok());
    if input.is_some() && input == output.canonicalize().ok() {
        return Err(RunError::OutputIsInput {
            path: output.to_owned(),
        });
    }
    AtomicFile::create(output)?;
    Ok(())
}

/// Fails now if one of the `outputs` could not be written, or two are the same file.
pub(crate) fn check_distinct<'a>(
    outputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), RunError> {
    let mut seen = Vec::new();
    for output in outputs {
        let path = AtomicFile::create(output)?.path().to_owned();
        if seen.contains(&path) && path != Path::new(NULL_DEVICE) {
            return Err(RunError::OutputTwice {
                path: output.clone(),
            });
        }
        seen.push(path);
    }
    Ok(())
}
