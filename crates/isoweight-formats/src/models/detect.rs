//! Chooses a file's format, and hands the file to that format's reader.
//!
//! Binary files are known by their first bytes. For text, the first of these that applies decides:
//!
//! 1. The user has named a format.
//! 2. The file announces one, as MatrixMarket does with its banner.
//! 3. It is a matrix that was saved from a data [frame](Frame).
//! 4. A graph is wanted, and the file starts as a list of edges with no counts above them.
//! 5. The file is plain rows of numbers, which go to [`trial`].

use std::io::Read;

use super::content::{Body, Content};
use super::{
    Format, ModelReader, coo, dense, dimacs, dimod, edge_list, edge_table, edges, lp, mdplib,
    metis, mps, mtx, npy, npz, orlib, qbsolv, qubist, trial,
};
use crate::error::{Cause, Fault, Parsed, bail};
use crate::text::{Frame, Input, Rows, comment, starts_with_words};

/// The first bytes of dimod's binary files.
const DIMOD_MAGIC: &[u8] = b"DIMOD";
/// JSON's opening brace is looked for in this many lines, since titles may come before it.
const LINES_FOR_JSON: usize = 3;
/// The same for MatrixMarket's banner, and for the header of a table of edges.
const LINES_FOR_BANNER: usize = 5;
/// A matrix of more lines than this is too wide to be a list of edges.
const LINES_OF_NARROW_MATRIX: usize = 4;

pub(super) fn read(reader: impl Read, settings: &ModelReader) -> Parsed<(Format, Content)> {
    let input = Input::new(reader)?;
    if input.head().starts_with(DIMOD_MAGIC) {
        bail!(
            Unsupported,
            None,
            "this is dimod's binary format; export JSON with json.dump(bqm.to_serializable(), file)"
        );
    }
    if input.head().starts_with(npy::MAGIC) {
        require_format(settings, Format::Dense, "a .npy file")?;
        return Ok((Format::Dense, npy::read(input)?));
    }
    if input.is_zip() {
        require_format(settings, Format::Npz, "a zip archive")?;
        return Ok((Format::Npz, npz::read(input)?));
    }

    let text = input.into_text()?;
    match settings
        .format
        .map_or_else(|| recognised(&text, settings), |given| Ok(Some(given)))?
    {
        Some(format) => Ok((format, read_as(format, text, settings)?)),
        None => {
            let could_be_list = !states_vartype(&text) && edge_list::has_even_rows(&text);
            let outcome = Rows::read(text).and_then(|rows| trial::read(&rows, settings));
            outcome.map_err(|fault| {
                if could_be_list {
                    or_as_list(fault, settings)
                } else {
                    fault
                }
            })
        }
    }
}

fn require_format(settings: &ModelReader, format: Format, kind: &str) -> Parsed<()> {
    if settings.format.is_some_and(|given| given != format) {
        bail!(
            Ambiguous,
            None,
            "this is {kind}, so --format must be {format}"
        );
    }
    Ok(())
}

fn read_as(format: Format, text: Input, settings: &ModelReader) -> Parsed<Content> {
    let weight_name = settings.edge_weight.as_deref();
    match format {
        Format::Dimod => dimod::read(text),
        Format::Lp => lp::read(text),
        Format::Mps => mps::read(text),
        Format::Qbsolv => qbsolv::read(text, settings),
        Format::Dimacs => dimacs::read(text),
        Format::EdgeList => edge_list::read(text, weight_name),
        Format::EdgeTable => edge_table::read(text, weight_name),
        Format::Dense if let Some(frame) = Frame::of(&text) => {
            dense::read(&Rows::read_frame(text, frame)?, settings)
        }
        _ => read_rows_as(format, &Rows::read(text)?, settings),
    }
}

pub(super) fn read_rows_as(format: Format, rows: &Rows, settings: &ModelReader) -> Parsed<Content> {
    match format {
        Format::Coo => coo::read(rows),
        Format::Dense => dense::read(rows, settings),
        Format::Edges => edges::read(rows),
        Format::Mdplib => mdplib::read(rows),
        Format::Metis => metis::read(rows),
        Format::Mtx => mtx::read(rows, settings.problem.is_some()),
        Format::Orlib => orlib::read(rows, settings),
        Format::Qs => orlib::read_qs(rows, settings),
        Format::Qubist => qubist::read(rows, settings),
        _ => bail!(
            Ambiguous,
            None,
            "this is plain text, so --format cannot be {format}"
        ),
    }
}

/// The format that the start of the text shows, if it shows one.
fn recognised(text: &Input, settings: &ModelReader) -> Parsed<Option<Format>> {
    if let Some(format) = announced(text) {
        return Ok(Some(format));
    }
    let frame = Frame::of(text);
    let first_lines = || text.head_lines().filter(|line| comment(line).is_none());
    // A matrix may well have vertices named `u` and `v`, but then its rows are named so too.
    let is_named_matrix = frame.is_some_and(Frame::has_row_names);
    if !is_named_matrix
        && edge_table::opens_table(
            first_lines().take(LINES_FOR_BANNER),
            settings.problem.is_some(),
        )
    {
        return Ok(Some(Format::EdgeTable));
    }
    if frame.is_some() {
        return Ok(Some(Format::Dense));
    }

    if settings.problem.is_none() || states_vartype(text) || !edge_list::opens_list(text) {
        return Ok(None);
    }
    if first_lines().nth(LINES_OF_NARROW_MATRIX).is_none() && is_adjacency_matrix(text) {
        bail!(
            Ambiguous,
            None,
            "the file can be read as dense or as edge-list; give --format"
        );
    }
    Ok(Some(Format::EdgeList))
}

/// Terms that state their vartype are a model, whatever the user wants of them.
fn states_vartype(text: &Input) -> bool {
    text.head_lines()
        .any(|line| comment(&line).is_some_and(coo::states_vartype))
}

/// Whether a small file is a symmetric matrix with an empty diagonal.
fn is_adjacency_matrix(text: &Input) -> bool {
    let rows = Input::new(text.head()).and_then(Rows::read);
    let content = rows.and_then(|rows| dense::read(&rows, &ModelReader::new()));
    let Ok(Content {
        body: Body::Matrix(matrix),
        ..
    }) = content
    else {
        return false;
    };
    matrix == matrix.transpose() && matrix.diagonal().iter().all(|&entry| entry == 0.0)
}

/// The format that the text names by a banner or a keyword.
fn announced(text: &Input) -> Option<Format> {
    let lines = || text.head_lines();
    let opens_json = |line: &str| line.trim_start().starts_with('{');
    let is_banner = |line: &str| starts_with_words(line, &["%%MatrixMarket"]);
    let is_comment =
        |line: &str| comment(line).is_some() || line.trim_start().starts_with(lp::COMMENT_MARK);

    if lines().take(LINES_FOR_JSON).any(|line| opens_json(&line)) {
        return Some(Format::Dimod);
    }
    if lines().take(LINES_FOR_BANNER).any(|line| is_banner(&line)) {
        return Some(Format::Mtx);
    }
    for line in lines() {
        if starts_with_words(&line, &qbsolv::HEADER_WORDS) {
            return Some(Format::Qbsolv);
        }
        if dimacs::is_header(&line) {
            return Some(Format::Dimacs);
        }
    }
    if mps::opens_program(lines().filter(|line| !line.starts_with(mps::COMMENT_MARK))) {
        return Some(Format::Mps);
    }
    // A list of edges may start with a vertex named Max.
    let first_statement = lines().find(|line| !is_comment(line))?;
    let is_lp = lp::opens_objective(&first_statement)
        && (lp::has_more_headings(lines()) || !edge_list::opens_list(text));
    is_lp.then_some(Format::Lp)
}

/// Adds the way to read a file that has failed as everything else, but has the shape of a list.
fn or_as_list(mut fault: Fault, settings: &ModelReader) -> Fault {
    if let Cause::Malformed(message) = &mut fault.cause {
        message.push_str(match settings.problem {
            Some(_) => "; if the first row is an edge like the rest, give --format edge-list",
            None => "; if this is a list of edges, give --problem",
        });
    }
    fault
}
