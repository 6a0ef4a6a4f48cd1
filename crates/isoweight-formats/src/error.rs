//! The readers' error, and the shorthand with which they raise it.

use std::{fmt, io};

use isoweight_model::ModelError;

/// A message quotes at most this many characters of the input.
const EXCERPT_CHARS: usize = 40;

/// A file that could not be read, with the place and the cause.
///
/// ```
/// use isoweight_formats::{Cause, ModelReader};
///
/// let text = "# vartype=SPIN\n0 1 2\n1 2 two\n";
/// let error = ModelReader::new().read_from(text.as_bytes(), "chain.coo").unwrap_err();
/// assert!(matches!(error.cause, Cause::Malformed(_)));
/// assert_eq!(error.to_string(), r#"chain.coo, line 3: "two" is not a number"#);
/// ```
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
    Io(io::Error),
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
    pub(crate) fn in_file(self, file: impl fmt::Display) -> FormatError {
        FormatError {
            file: file.to_string(),
            line: self.line,
            cause: self.cause,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        // The limit on decompression is met inside `Read`, so it arrives as an I/O error.
        let cause = if error.kind() == io::ErrorKind::FileTooLarge {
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

/// `fault!(Malformed, line, "…")` makes a [`Fault`] with that [`Cause`] and a formatted message.
/// The line is a number, or `None` if the file as a whole is to blame.
macro_rules! fault {
    ($kind:ident, $line:expr, $($message:tt)*) => {
        $crate::error::Fault {
            line: $line.into(),
            cause: $crate::Cause::$kind(format!($($message)*)),
        }
    };
}

/// `bail!(Malformed, line, "…")` returns that fault from the enclosing function.
macro_rules! bail {
    ($($fault:tt)*) => {
        return Err($crate::error::fault!($($fault)*))
    };
}

pub(crate) use {bail, fault};

/// The start of a piece of input, in quotes, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(EXCERPT_CHARS).collect();
    let ellipsis = if start.len() < text.len() { "…" } else { "" };
    format!("{start:?}{ellipsis}")
}
