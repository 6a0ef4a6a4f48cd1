//! A square matrix Q in NumPy's `.npy` format, for the energy `vᵀQv`.
//!
//! As `numpy.lib.format` describes it, a file has six magic bytes, a major and a minor version,
//! the length of the header, the header, and the values. The header is a Python dictionary:
//!
//! ```text
//! {'descr': '<f8', 'fortran_order': False, 'shape': (4, 4), }
//! ```
//!
//! npyz parses it. It is screened here first, so that a strange one cannot take long or ask for
//! an enormous array.

use std::io::{self, BufReader, Read};

use nalgebra::DMatrix;
use npyz::{DType, NpyFile, Order, TypeChar};

use super::content::{Body, Content};
use super::counts::{check_matrix_size, matrix_too_large};
use crate::error::{Parsed, bail, excerpt, fault};
use crate::text::Input;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// Real headers take about 120 bytes.
const MAX_HEADER_BYTES: usize = 1024;
/// One opens the dictionary and one the shape. The parser is slow on nested brackets.
const MAX_BRACKETS: usize = 2;
/// Each of the three entries and the two axes may have one after it.
const MAX_COMMAS: usize = 5;
/// A longer number is certainly too large, and the product of several could overflow.
const MAX_DIGITS: usize = 6;

pub(super) fn read(input: Input) -> Parsed<Content> {
    screen_header(input.head())?;
    let file = NpyFile::new(BufReader::new(input))?;
    let size = match *file.shape() {
        [rows, columns] if rows == columns => rows as usize,
        ref shape => {
            bail!(
                Unsupported,
                None,
                "the array has the shape {shape:?}; it must be a square matrix"
            )
        }
    };
    check_matrix_size(size)?;

    let is_row_by_row = file.order() == Order::C;
    let mut matrix = DMatrix::from_vec(size, size, read_values(file)?);
    // nalgebra fills a matrix column by column, so one stored row by row is now transposed. That
    // gives the same model, and matters only to the error that says where a bad entry is.
    if is_row_by_row && matrix.iter().any(|value| !value.is_finite()) {
        matrix.transpose_mut();
    }
    Ok(Content::new(size, Body::Matrix(matrix), Vec::new()))
}

/// The length that a file gives for its header, and the bytes from the header on. `None` if the
/// file ends before that.
fn locate_header(head: &[u8]) -> Option<(usize, &[u8])> {
    let (&[major, _minor], rest) = head.strip_prefix(MAGIC)?.split_first_chunk()?;
    // The length takes two bytes in version 1, and four in later versions.
    if major == 1 {
        let (length, rest) = rest.split_first_chunk()?;
        Some((usize::from(u16::from_le_bytes(*length)), rest))
    } else {
        let (length, rest) = rest.split_first_chunk()?;
        Some((u32::from_le_bytes(*length) as usize, rest))
    }
}

fn screen_header(head: &[u8]) -> Parsed<()> {
    let Some((length, rest)) = locate_header(head) else {
        // npyz will report that the file is cut short.
        return Ok(());
    };
    let header = &rest[..length.min(rest.len())];
    let occurrences = |marks: &[u8]| header.iter().filter(|byte| marks.contains(byte)).count();

    if length > MAX_HEADER_BYTES || occurrences(b"([{") > MAX_BRACKETS {
        bail!(
            Unsupported,
            None,
            "the .npy header is not that of a plain array of numbers"
        );
    }
    for digits in header.split(|byte| !byte.is_ascii_digit()) {
        if digits.len() > MAX_DIGITS {
            return Err(matrix_too_large(excerpt(&String::from_utf8_lossy(digits))));
        }
    }
    if occurrences(b",") > MAX_COMMAS {
        bail!(Unsupported, None, "the array is not a square matrix");
    }
    Ok(())
}

/// The values in the order of the file, whichever type of number they have.
fn read_values(file: NpyFile<impl Read>) -> Parsed<Vec<f64>> {
    let dtype = file.dtype();
    let kind_and_bytes = match &dtype {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    match kind_and_bytes {
        Some((TypeChar::Float, 8)) => read_as::<f64>(file, f64::from),
        Some((TypeChar::Float, 4)) => read_as::<f32>(file, f64::from),
        Some((TypeChar::Int, 8)) => read_as::<i64>(file, |value| value as f64),
        Some((TypeChar::Int, 4)) => read_as::<i32>(file, f64::from),
        Some((TypeChar::Int, 2)) => read_as::<i16>(file, f64::from),
        Some((TypeChar::Int, 1)) => read_as::<i8>(file, f64::from),
        Some((TypeChar::Uint, 8)) => read_as::<u64>(file, |value| value as f64),
        Some((TypeChar::Uint, 4)) => read_as::<u32>(file, f64::from),
        Some((TypeChar::Uint, 2)) => read_as::<u16>(file, f64::from),
        Some((TypeChar::Uint, 1)) => read_as::<u8>(file, f64::from),
        _ => bail!(
            Unsupported,
            None,
            "the array's type is {}; it must be float32, float64 or an integer",
            dtype.descr()
        ),
    }
}

fn read_as<T: npyz::Deserialize>(
    file: NpyFile<impl Read>,
    to_f64: impl Fn(T) -> f64,
) -> Parsed<Vec<f64>> {
    let promised: u64 = file.shape().iter().product();
    // No room is reserved, for a short file may promise a large array.
    let mut values = Vec::new();
    for value in file.data::<T>().map_err(io::Error::other)? {
        let value = value.map_err(|error| {
            let found = values.len();
            fault!(
                Malformed,
                None,
                "the array ends after {found} of {promised} values: {error}"
            )
        })?;
        values.push(to_f64(value));
    }
    Ok(values)
}
