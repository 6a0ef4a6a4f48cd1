//! The IDX format, as the page of the MNIST database describes it.
//!
//! A file starts with two zero bytes, a byte for the type of the values, and a byte for the number
//! of axes. The length of each axis follows as a big-endian `u32`, and then come the values.

use std::io::Read;
use std::path::Path;

use crate::FormatError;
use crate::error::{Parsed, bail};
use crate::text::{Input, from_path};

const MAX_VALUES: u64 = 1 << 32;
/// The code of the only type that is read.
const UNSIGNED_BYTE: u8 = 0x08;

/// An array of bytes in the IDX format, which MNIST comes in.
///
/// ```
/// use isoweight_formats::Idx;
///
/// // Bytes along one axis, whose length is three.
/// let file = [0, 0, 8, 1, 0, 0, 0, 3, 7, 2, 1];
/// let digits = Idx::read_from(&file[..], "labels")?;
/// assert_eq!(digits.shape, [3]);
/// assert_eq!(digits.values, [7, 2, 1]);
/// # Ok::<(), isoweight_formats::FormatError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Idx {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The values, with the last axis running fastest.
    pub values: Vec<u8>,
}

impl Idx {
    /// Reads a file, plain or gzipped.
    ///
    /// # Errors
    /// If the file cannot be opened, and otherwise as for [`read_from`](Self::read_from).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        from_path(path.as_ref(), Self::parse)
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    ///
    /// # Errors
    /// If the input cannot be read or is not an IDX file of unsigned bytes, or if its header
    /// promises more than 2³² values, or another number than it has.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Self, FormatError> {
        Self::parse(reader).map_err(|fault| fault.in_file(name))
    }

    fn parse(reader: impl Read) -> Parsed<Self> {
        let mut input = Input::new(reader)?;
        let Some(shape) = read_shape(&mut input) else {
            bail!(Malformed, None, "this is not an IDX file of unsigned bytes");
        };
        let lengths = shape.iter().map(|&length| length as u64);
        let promised = lengths.fold(1, u64::saturating_mul);
        if promised > MAX_VALUES {
            bail!(
                TooLarge,
                None,
                "the shape {shape:?} exceeds the limit of {MAX_VALUES} values"
            );
        }

        // Asking for one value more shows whether there are too many.
        let mut values = Vec::new();
        input.take(promised + 1).read_to_end(&mut values)?;
        let found = values.len() as u64;
        if found > promised {
            bail!(
                Malformed,
                None,
                "there are more than the {promised} values that the header promises"
            );
        }
        if found < promised {
            bail!(
                Malformed,
                None,
                "the header promises {promised} values but there are {found}"
            );
        }
        Ok(Self { shape, values })
    }
}

/// Reads the header. `None` if it is cut short, or is not that of an array of bytes.
fn read_shape(input: &mut Input) -> Option<Vec<usize>> {
    let mut next_word = || {
        let mut word = [0; 4];
        input.read_exact(&mut word).ok()?;
        Some(word)
    };
    let [0, 0, UNSIGNED_BYTE, axes @ 1..=u8::MAX] = next_word()? else {
        return None;
    };
    let mut shape = Vec::new();
    for _ in 0..axes {
        shape.push(u32::from_be_bytes(next_word()?) as usize);
    }
    Some(shape)
}
