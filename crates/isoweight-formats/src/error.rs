use std::fmt;

use isoweight_model::ModelError;

/// A file that could not be read, with the place and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct FormatError {
    /// The file's path, or the name given with a reader.
    pub file: String,
    /// The line, counted from 1, if one is to blame.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: Cause,
}

/// What is wrong with a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// It could not be opened, read or decompressed.
    #[error("{0}")]
    Io(std::io::Error),
    /// It breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// It can be read in more than one way, or needs a setting that was not given.
    #[error("{0}")]
    Ambiguous(String),
    /// It is valid, but holds what cannot be used here.
    #[error("{0}")]
    Unsupported(String),
    /// It passes a limit.
    #[error("{0}")]
    TooLarge(String),
    /// Its numbers do not make a model.
    #[error(transparent)]
    Model(ModelError),
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// An error before the file's name is known.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) line: Option<usize>,
    pub(crate) cause: Cause,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    pub(crate) fn of(self, file: impl fmt::Display) -> FormatError {
        FormatError {
            file: file.to_string(),
            line: self.line,
            cause: self.cause,
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let cause = if error.kind() == std::io::ErrorKind::FileTooLarge {
            Cause::TooLarge(error.to_string())
        } else {
            Cause::Io(error)
        };
        Self { line: None, cause }
    }
}

impl From<ModelError> for Fault {
    fn from(error: ModelError) -> Self {
        Self {
            line: None,
            cause: Cause::Model(error),
        }
    }
}

/// `fault!(Malformed, line, "…")`, where the line is a number or an `Option` of one.
macro_rules! fault {
    ($kind:ident, $line:expr, $($message:tt)*) => {
        $crate::error::Fault { line: $line.into(), cause: $crate::Cause::$kind(format!($($message)*)) }
    };
}

/// Returns that fault unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($fault:tt)*) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::fault!($($fault)*));
        }
    };
}

pub(crate) use {ensure, fault};

/// The start of a piece of input, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let short: String = text.chars().take(40).collect();
    format!(
        "{short:?}{}",
        if short.len() < text.len() { "…" } else { "" }
    )
}
