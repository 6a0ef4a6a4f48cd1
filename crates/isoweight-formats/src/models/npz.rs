//! A square matrix Q in NumPy's `.npz` format, a zip archive of `.npy` arrays.
//!
//! `scipy.sparse.save_npz` stores the arrays of a layout under SciPy's own names, with `format` and
//! `shape`. An archive of a single array, as from `numpy.savez`, is a full matrix.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::content::{Body, Content, Term};
use super::counts::check_declared;
use super::npy::{self, Array};
use crate::error::{Fault, Parsed, bail, excerpt, fault};
use crate::text::{Input, MAX_VALUES, check_expansion};

const EXTENSION: &str = ".npy";
/// No layout has more arrays.
const MAX_ARRAYS: usize = 8;

pub(super) fn read(input: Input) -> Parsed<Content> {
    let mut archive = Archive::open(input)?;
    if let [only] = &archive.names.clone()[..] {
        return npy::read(archive.member(only)?);
    }
    let size = match archive.indices("shape")?[..] {
        [rows, columns] if rows == columns => rows,
        ref shape => bail!(
            Unsupported,
            None,
            "the array has the shape {shape:?}; it must be a square matrix"
        ),
    };
    check_declared(size, None)?;

    let layout = npy::read_word(&archive.member("format")?);
    let data = archive.array("data")?;
    let entries = match layout.as_str() {
        "coo" => listed(&mut archive, &data)?,
        // The one is the other's transpose, which is the same model and the same graph.
        "csr" | "csc" | "bsr" => compressed(&mut archive, &data)?,
        "dia" => diagonals(&archive.array("offsets")?, &data, size)?,
        _ => bail!(
            Unsupported,
            None,
            "the sparse layout {} is not supported",
            excerpt(&layout)
        ),
    };
    if entries.iter().any(|entry| entry.i.max(entry.j) >= size) {
        bail!(
            Malformed,
            None,
            "an entry is outside the {size} × {size} matrix"
        );
    }
    Ok(Content::new(size, Body::Entries(entries), Vec::new()))
}

/// Each value has its row and its column.
fn listed(archive: &mut Archive, data: &Array) -> Parsed<Vec<Term>> {
    let (rows, columns) = (archive.indices("row")?, archive.indices("col")?);
    if rows.len() != data.values.len() || columns.len() != data.values.len() {
        return Err(unequal_arrays());
    }
    let places = rows.into_iter().zip(columns);
    Ok(places
        .zip(&data.values)
        .map(|((i, j), &value)| Term { i, j, value })
        .collect())
}

/// Row `i` has the values from `indptr[i]` to `indptr[i + 1]`, in the columns `indices`. In the
/// layout `bsr`, each value is a block of the matrix.
fn compressed(archive: &mut Archive, data: &Array) -> Parsed<Vec<Term>> {
    let (starts, columns) = (archive.indices("indptr")?, archive.indices("indices")?);
    let (count, height, width) = match data.shape[..] {
        [count] => (count, 1, 1),
        [count, height, width] => (count, height, width),
        _ => return Err(unequal_arrays()),
    };
    let are_in_order = starts.first() == Some(&0) && starts.is_sorted();
    if !are_in_order
        || starts.last() > Some(&count)
        || columns.len() != count
        || height * width == 0
    {
        return Err(unequal_arrays());
    }
    let mut entries = Vec::with_capacity(data.values.len());
    for (row, ends) in starts.windows(2).enumerate() {
        for (place, column) in (ends[0]..).zip(&columns[ends[0]..ends[1]]) {
            for (down, across) in (0..height * width).map(|cell| (cell / width, cell % width)) {
                entries.push(Term {
                    i: row * height + down,
                    j: column.saturating_mul(width).saturating_add(across),
                    value: data.at(&[place, down, across]),
                });
            }
        }
    }
    Ok(entries)
}

/// Row `k` of the data is the diagonal `offsets[k]`, and each value stands in its own column.
fn diagonals(offsets: &Array, data: &Array, size: usize) -> Parsed<Vec<Term>> {
    let length = match data.shape[..] {
        [count, length] if count == offsets.values.len() => length.min(size),
        _ => return Err(unequal_arrays()),
    };
    let mut entries = Vec::new();
    for (diagonal, &offset) in offsets.values.iter().enumerate() {
        for j in 0..length {
            let row = j as f64 - offset;
            if (0.0..size as f64).contains(&row) {
                entries.push(Term {
                    i: row as usize,
                    j,
                    value: data.at(&[diagonal, j]),
                });
            }
        }
    }
    Ok(entries)
}

fn unequal_arrays() -> Fault {
    fault!(
        Malformed,
        None,
        "the arrays of the sparse matrix do not fit each other"
    )
}

struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    packed_bytes: u64,
    /// Those of its arrays, less the extension.
    names: Vec<String>,
}

impl Archive {
    /// An archive's index is at its end, so it is read whole.
    fn open(input: Input) -> Parsed<Self> {
        let max_bytes = MAX_VALUES * size_of::<f64>();
        let mut bytes = Vec::new();
        if input.take(max_bytes as u64).read_to_end(&mut bytes)? == max_bytes {
            bail!(
                TooLarge,
                None,
                "the archive exceeds the limit of {max_bytes} bytes"
            );
        }
        let packed_bytes = bytes.len() as u64;
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
            fault!(
                Malformed,
                None,
                "the zip archive is truncated or damaged: {error}"
            )
        })?;

        let names = zip
            .file_names()
            .filter_map(|name| Some(name.ok()?.strip_suffix(EXTENSION)?.to_owned()));
        let names: Vec<String> = names.take(MAX_ARRAYS).collect();
        if names.is_empty() {
            bail!(
                Unsupported,
                None,
                "this is a zip archive or a workbook; export it as text"
            );
        }
        if names.len() > 1 && !names.iter().any(|name| name == "format") {
            bail!(
                Ambiguous,
                None,
                "the archive holds several arrays; save the matrix alone, with numpy.save or scipy.sparse.save_npz"
            );
        }
        Ok(Self {
            zip,
            packed_bytes,
            names,
        })
    }

    fn member(&mut self, name: &str) -> Parsed<Input<'_>> {
        let member = self.zip.by_name(&format!("{name}{EXTENSION}"));
        let member = member
            .map_err(|error| fault!(Malformed, None, "the array {}: {error}", excerpt(name)))?;
        let size = member.size();
        check_expansion(self.packed_bytes, size)?;
        // A byte more than there should be lets the archive reach its end, and so test its checksum.
        Input::new(member.take(size + 1))
    }

    fn array(&mut self, name: &str) -> Parsed<Array> {
        npy::read_array(self.member(name)?)
    }

    fn indices(&mut self, name: &str) -> Parsed<Vec<usize>> {
        let index = |value: f64| (value >= 0.0 && value.fract() == 0.0).then_some(value as usize);
        let indices: Option<Vec<usize>> = self.array(name)?.values.into_iter().map(index).collect();
        indices.ok_or_else(|| {
            fault!(
                Malformed,
                None,
                "`{name}` must hold whole numbers of at least 0"
            )
        })
    }
}
