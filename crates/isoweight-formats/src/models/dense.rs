//! Full matrices, as text or `.npy`.

use isoweight_model::{Label, MAX_DENSE_VARIABLES};
use nalgebra::DMatrix;
use npyz::{DType, NpyFile, Order, TypeChar};

use super::content::{Body, Content};
use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::{Input, Row, Rows};

/// Real headers take about 120 bytes, and their parser is slow on nested brackets.
const MAX_NPY_HEADER: usize = 1024;

fn within_limit(count: usize) -> Parsed<()> {
    ensure!(
        count <= MAX_DENSE_VARIABLES,
        TooLarge,
        None,
        "a full matrix of {count} variables exceeds the limit of {MAX_DENSE_VARIABLES}"
    );
    Ok(())
}

fn label(text: &str) -> Label {
    text.parse()
        .ok()
        .filter(|number: &i64| number.to_string() == text)
        .map_or_else(|| text.into(), Label::Int)
}

/// Numbers can be labels too, as pandas writes them, if they count up from 0 or 1.
fn counting(values: impl Iterator<Item = f64>) -> Option<Vec<Label>> {
    let values: Vec<f64> = values.collect();
    let counts = [0.0, 1.0].iter().any(|first| {
        values
            .iter()
            .zip(0..)
            .all(|(&value, at)| value == first + f64::from(at))
    });
    counts.then(|| {
        values
            .iter()
            .map(|&value| Label::Int(value as i64))
            .collect()
    })
}

pub(super) fn read(all: &Rows) -> Parsed<Content> {
    let mut rows: Vec<Row> = all.iter().take(MAX_DENSE_VARIABLES + 3).collect();
    let width = rows
        .last()
        .ok_or_else(|| fault!(Malformed, None, "the file has no rows of numbers"))?
        .values
        .len();
    let (mut titles, named): (Vec<usize>, _) = (
        all.titles.iter().map(|title| title.0).collect(),
        &all.labels,
    );
    if let Some(row) = rows
        .iter()
        .find(|row| row.values.len() != rows[0].values.len())
    {
        return Err(fault!(
            Malformed,
            row.line,
            "the row has {} numbers but the first has {}",
            row.values.len(),
            rows[0].values.len()
        ));
    }
    let mut columns: Option<Vec<Label>> = None;
    if let Some((_, fields)) = all
        .titles
        .last()
        .filter(|(_, fields)| (width..=width + 1).contains(&fields.len()))
    {
        columns = Some(
            fields[fields.len().saturating_sub(rows.len().min(width))..]
                .iter()
                .map(|text| label(text))
                .collect(),
        );
        titles.pop();
    } else if rows.len() == width + 1 && width > 3 {
        // With three columns or fewer, this could as well be a list of terms or edges.
        columns = counting(rows[0].values.iter().copied());
        rows.drain(..usize::from(columns.is_some()));
    }
    let (count, mut labels, mut skipped) = (rows.len(), None, 0);
    if let Some((line, text)) = named.first() {
        ensure!(
            named.len() == count,
            Malformed,
            *line,
            "{} is not a number, yet not every row has a label",
            excerpt(text)
        );
        labels = Some(named.iter().map(|(_, text)| label(text)).collect());
    } else if width == count + 1 {
        let firsts = rows.iter().map(|row| row.values[0]);
        let repeat_header = |columns: &Vec<Label>| {
            columns
                .iter()
                .zip(firsts.clone())
                .all(|(name, first)| *name == label(&first.to_string()))
        };
        labels = columns
            .clone()
            .filter(repeat_header)
            .or_else(|| counting(firsts.clone()).filter(|_| width > 3 || columns.is_some()));
        skipped = usize::from(labels.is_some());
        labels = labels.filter(|_| columns.is_none());
    }
    within_limit(width - skipped)?;
    // A damaged first row looks like a heading, and then leaves the matrix one row short.
    if let [_, .., (line, _)] = all.titles[..] {
        ensure!(
            count + skipped + 1 != width,
            Malformed,
            line,
            "this row holds text or an empty cell, and the matrix is not square without it"
        );
    }
    ensure!(
        count + skipped == width,
        Malformed,
        None,
        "the matrix has {} rows of {width} numbers; it must be square",
        all.len()
    );
    if let (Some(columns), Some(labels)) = (&columns, &labels)
        && let Some(at) = columns
            .iter()
            .zip(labels)
            .position(|(column, row)| column != row)
    {
        return Err(fault!(
            Malformed,
            rows[at].line,
            "row {} is labelled {} but its column {}",
            at + 1,
            labels[at],
            columns[at]
        ));
    }
    // A matrix and its transpose give the same model, and this way round reads memory in order.
    let matrix = DMatrix::from_iterator(
        count,
        count,
        rows.iter().flat_map(|row| &row.values[skipped..]).copied(),
    );
    let warnings = titles
        .iter()
        .map(|line| format!("line {line} was skipped as a title"))
        .collect();
    Ok(Content {
        labels: labels.or(columns),
        ..Content::new(count, Body::Matrix(matrix), warnings)
    })
}

pub(super) fn read_npy(input: Input) -> Parsed<Content> {
    let head = input.head();
    let (length, header) = head
        .get(8..)
        .and_then(|rest| rest.split_at_checked(if head[6] == 1 { 2 } else { 4 }))
        .unwrap_or_default();
    let length = length
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | usize::from(byte));
    let is_plain = length <= MAX_NPY_HEADER
        && header
            .iter()
            .take(length)
            .filter(|byte| b"([{".contains(byte))
            .count()
            <= 2;
    ensure!(
        is_plain,
        Unsupported,
        None,
        "the .npy header is not that of a plain array of numbers"
    );
    let sizes = header[..length.min(header.len())].split(|byte| !byte.is_ascii_digit());
    if let Some(digits) = sizes.into_iter().find(|digits| digits.len() > 6) {
        let size = excerpt(&String::from_utf8_lossy(digits));
        return Err(fault!(
            TooLarge,
            None,
            "a full matrix of {size} variables exceeds the limit of {MAX_DENSE_VARIABLES}"
        ));
    }
    ensure!(
        header
            .iter()
            .take(length)
            .filter(|&&byte| byte == b',')
            .count()
            <= 5,
        Unsupported,
        None,
        "the array is not a square matrix"
    );
    let file = NpyFile::new(std::io::BufReader::new(input))?;
    let count = match *file.shape() {
        [rows, columns] if rows == columns => rows as usize,
        ref shape => {
            return Err(fault!(
                Unsupported,
                None,
                "the array has the shape {shape:?}; it must be a square matrix"
            ));
        }
    };
    within_limit(count)?;
    let (dtype, order) = (file.dtype(), file.order());
    let kind = if let DType::Plain(plain) = &dtype {
        Some((plain.type_char(), plain.size_field()))
    } else {
        None
    };
    let mut values = Vec::new();
    macro_rules! read_as {
        ($($kind:pat => $element:ty),*) => {
            match kind {
                $(Some($kind) => for value in file.data::<$element>().map_err(std::io::Error::other)? {
                    let value = value.map_err(|error| fault!(Malformed, None, "the array ends after {} of {} values: {error}", values.len(), count * count))?;
                    values.push(value as f64);
                })*
                _ => return Err(fault!(Unsupported, None, "the array's type is {}; it must be float32, float64 or an integer", dtype.descr())),
            }
        };
    }
    use TypeChar::{Float, Int, Uint};
    read_as!((Float, 8) => f64, (Float, 4) => f32, (Int, 8) => i64, (Int, 4) => i32, (Int, 2) => i16, (Int, 1) => i8,
        (Uint, 8) => u64, (Uint, 4) => u32, (Uint, 2) => u16, (Uint, 1) => u8);
    let mut matrix = DMatrix::from_vec(count, count, values);
    if order == Order::C && matrix.iter().any(|value| !value.is_finite()) {
        // Only the place named in the error depends on which way round it is.
        matrix.transpose_mut();
    }
    Ok(Content::new(count, Body::Matrix(matrix), Vec::new()))
}
