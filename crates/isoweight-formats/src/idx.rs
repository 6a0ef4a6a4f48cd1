use std::io::Read;
use std::path::Path;

use crate::FormatError;
use crate::error::{Parsed, ensure};
use crate::text::{Input, from_path};

const MAX_VALUES: u64 = 1 << 32;

/// An array of bytes in the IDX format, which MNIST comes in.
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
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        from_path(path.as_ref(), Self::parse)
    }

    /// Reads from anywhere. `name` stands for the file in errors.
    pub fn read_from(reader: impl Read, name: &str) -> Result<Self, FormatError> {
        Self::parse(reader).map_err(|fault| fault.of(name))
    }

    fn parse(reader: impl Read) -> Parsed<Self> {
        let mut input = Input::new(reader)?;
        let axes = if let [0, 0, 8, axes, ..] = *input.head() {
            usize::from(axes)
        } else {
            0
        };
        let mut header = vec![0; 4 + 4 * axes];
        ensure!(
            axes > 0 && input.read_exact(&mut header).is_ok(),
            Malformed,
            None,
            "this is not an IDX file of unsigned bytes"
        );
        let shape: Vec<usize> = header.as_chunks().0[1..]
            .iter()
            .map(|&four| u32::from_be_bytes(four) as usize)
            .collect();
        let promised = shape.iter().fold(1_u64, |product, &length| {
            product.saturating_mul(length as u64)
        });
        ensure!(
            promised <= MAX_VALUES,
            TooLarge,
            None,
            "the shape {shape:?} exceeds the limit of {MAX_VALUES} values"
        );
        let mut values = Vec::new();
        input.take(promised + 1).read_to_end(&mut values)?;
        ensure!(
            values.len() as u64 <= promised,
            Malformed,
            None,
            "there are more than the {promised} values that the header promises"
        );
        ensure!(
            values.len() as u64 == promised,
            Malformed,
            None,
            "the header promises {promised} values but there are {}",
            values.len()
        );
        Ok(Self { shape, values })
    }
}
