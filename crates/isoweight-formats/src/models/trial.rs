//! The formats that are plain rows of numbers, and so are told apart only by which of them fits.

use super::content::Content;
use super::detect::read_rows_as;
use super::{Format, ModelReader, coo, orlib};
use crate::error::{Cause, Fault, Parsed, bail};
use crate::text::Rows;

/// When no format fits, this many rows are looked at to guess which was meant.
const ROWS_FOR_GUESS: usize = 64;
const GRAPHS: [Format; 3] = [Format::Edges, Format::Metis, Format::Dense];
/// Graphs are tried even if none is wanted, so that the user can be told to pose a problem.
const ALL: [Format; 5] = [
    Format::Coo,
    Format::Dense,
    Format::Mdplib,
    Format::Edges,
    Format::Metis,
];

/// Tries each format. Exactly one must fit.
pub(super) fn read(file: &Rows, settings: &ModelReader) -> Parsed<(Format, Content)> {
    if let Some(format) = named_by_comments(file) {
        return Ok((format, read_rows_as(format, file, settings)?));
    }
    let wants_graph = settings.problem.is_some();
    let mut fitting = Vec::new();
    let mut faults = Vec::new();
    for &format in if wants_graph { &GRAPHS[..] } else { &ALL } {
        match read_rows_as(format, file, settings) {
            Ok(content) => fitting.push((format, content)),
            Err(fault) => faults.push((format, fault)),
        }
    }

    if let [(first, _), (second, _), ..] = fitting[..] {
        bail!(
            Ambiguous,
            None,
            "the file can be read as {first} or as {second}; give --format"
        );
    }
    let fits_as_edges = matches!(fitting[..], [(Format::Edges, _)]);
    if !wants_graph && (fitting.is_empty() || fits_as_edges) {
        refuse_lookalikes(file, fits_as_edges)?;
    }
    match fitting.pop() {
        Some(only) => Ok(only),
        None => Err(fault_of(likeliest_format(file, wants_graph), faults)),
    }
}

/// Of these formats, only COO states a vartype, and only `.qs` its offset in Zimpl's words.
fn named_by_comments(file: &Rows) -> Option<Format> {
    if coo::vartype_words(file).next().is_some() {
        Some(Format::Coo)
    } else {
        orlib::is_qs(file).then_some(Format::Qs)
    }
}

/// Four formats have `n m` and then `i j value`, and nothing in a file shows which is meant. One
/// that is not even a graph in Gset's layout is pointed to the others.
fn refuse_lookalikes(file: &Rows, fits_as_edges: bool) -> Parsed<()> {
    let lenient = ModelReader::new().instance(1).repeats(super::Repeats::Add);
    let fits = |format| read_rows_as(format, file, &lenient).is_ok();
    if !fits(Format::Orlib) && !fits(Format::Qubist) {
        return Ok(());
    }
    let as_graph = match fits_as_edges {
        true => "--problem for a graph",
        false => "--format edges with --problem for a graph numbered from 1",
    };
    bail!(
        Ambiguous,
        None,
        "several formats have `n m` and then `i j value`, with different meanings; give {as_graph}, \
         --format orlib to maximise xᵀQx (OR-Library, MQLib), --format qs to minimise it, \
         or --format qubist for spins numbered from 0"
    )
}

/// The format that a file which fits none was probably meant to have. It only chooses which
/// complaint the user hears, so a wrong guess cannot give a wrong model.
fn likeliest_format(file: &Rows, wants_graph: bool) -> Format {
    let first_width = file.iter().next().map_or(0, |row| row.values.len());
    let body = || file.iter().skip(1).take(ROWS_FOR_GUESS);
    // A list of pairs has at most `i j value` on a line. A list of neighbours often has more.
    let lists_pairs = body().all(|row| row.values.len() <= 3);
    let graph_format = if lists_pairs {
        Format::Edges
    } else {
        Format::Metis
    };

    let is_rectangle = first_width > 3 && body().all(|row| row.values.len() == first_width);
    if file.labels.len() > 1 || is_rectangle {
        return Format::Dense;
    }
    if wants_graph {
        return graph_format;
    }
    // Of the formats with a header of two counts, only MDPLIB numbers from 0.
    let numbers_from_zero = body().any(|row| row.values[0] == 0.0);
    match first_width {
        2 if lists_pairs && numbers_from_zero => Format::Mdplib,
        2 => graph_format,
        3 => Format::Coo,
        _ => Format::Dense,
    }
}

/// The fault that one format found, with a note of which format that was.
fn fault_of(format: Format, mut faults: Vec<(Format, Fault)>) -> Fault {
    let at = faults.iter().position(|(tried, _)| *tried == format);
    let (_, mut fault) = faults.swap_remove(at.unwrap_or(0));
    if let Cause::Malformed(message) = &mut fault.cause {
        let note = format!(" (reading it as {format}; --format chooses another)");
        message.push_str(&note);
    }
    fault
}
