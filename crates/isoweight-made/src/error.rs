//! What can go wrong.

/// Why a network or its training was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum MadeError {
    #[error("{name} is {value}; it must be {allowed}")]
    Setting {
        name: &'static str,
        value: String,
        allowed: &'static str,
    },
    #[error("{found} parameters were given to a network that has {expected}")]
    ParameterCount { found: usize, expected: usize },
    #[error("the shot {shot:#b} has more than {bits} bits")]
    ShotTooWide { shot: u32, bits: usize },
}

/// Refuses the setting `name` unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl ToString,
    allowed: &'static str,
) -> Result<(), MadeError> {
    if holds {
        Ok(())
    } else {
        Err(MadeError::Setting {
            name,
            value: value.to_string(),
            allowed,
        })
    }
}
