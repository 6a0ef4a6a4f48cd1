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
use super::counts::check_matrix_size;
use crate::error::{Parsed, bail, excerpt, fault};
use crate::text::{Input, MAX_VALUES};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// Real headers take about 120 bytes.
const MAX_HEADER_BYTES: usize = 1024;
/// One opens the dictionary and one the shape. The parser is slow on nested brackets.
const MAX_BRACKETS: usize = 2;
/// Each of the three entries and of up to three axes may have one after it.
const MAX_COMMAS: usize = 6;

/// An array of numbers, of any shape.
pub(super) struct Array {
    pub(super) shape: Vec<usize>,
    /// In the order of the file.
    pub(super) values: Vec<f64>,
    is_row_by_row: bool,
}

impl Array {
    /// The value at these indices. Those beyond the last axis do not count.
    pub(super) fn at(&self, indices: &[usize]) -> f64 {
        let axes = self.shape.iter().zip(indices);
        let step = |place: usize, (length, index): (&usize, &usize)| place * length + index;
        let place = if self.is_row_by_row {
            axes.fold(0, step)
        } else {
            axes.rev().fold(0, step)
        };
        self.values[place]
    }
}

pub(super) fn read(input: Input) -> Parsed<Content> {
    let file = open(input)?;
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

pub(super) fn read_array(input: Input) -> Parsed<Array> {
    let file = open(input)?;
    Ok(Array {
        shape: file.shape().iter().map(|&length| length as usize).collect(),
        is_row_by_row: file.order() == Order::C,
        values: read_values(file)?,
    })
}

/// An array that holds one short string, of bytes or of wider characters.
pub(super) fn read_word(input: &Input) -> String {
    let text = locate_header(input.head()).and_then(|(length, rest)| rest.get(length..));
    let letters = text
        .unwrap_or_default()
        .iter()
        .take(MAX_HEADER_BYTES)
        .filter(|&&byte| byte != 0);
    letters.map(|&byte| char::from(byte)).collect()
}

fn open(input: Input) -> Parsed<NpyFile<impl Read>> {
    screen_header(input.head())?;
    Ok(NpyFile::new(BufReader::new(input))?)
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
    // npyz multiplies the lengths of the axes, which could overflow.
    let header = String::from_utf8_lossy(header);
    let axes = header
        .split_once('(')
        .and_then(|(_, rest)| rest.split(')').next())
        .unwrap_or_default();
    let lengths = axes
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    let values: f64 = lengths
        .map(|digits| digits.parse::<f64>().unwrap_or(f64::INFINITY).max(1.0))
        .product();
    if values > MAX_VALUES as f64 {
        bail!(
            TooLarge,
            None,
            "an array of shape {} exceeds the limit of {MAX_VALUES} numbers",
            excerpt(axes)
        );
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
        Some((TypeChar::Bool, 1)) => read_as::<bool>(file, f64::from),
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
            "the array's type is {}; it must be float32, float64, bool or an integer",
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
