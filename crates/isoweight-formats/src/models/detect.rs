//! Chooses a file's format, and hands the file to that format's reader.
//!
//! Binary files are known by their first bytes. For text, the first of these that applies decides:
//!
//! 1. The user has named a format.
//! 2. The file announces one, as MatrixMarket does with its banner.
//! 3. The file is plain rows of numbers. Every format of that kind is tried, and exactly one must
//!    fit.

use std::io::Read;

use super::content::Content;
use super::{Format, ModelReader, coo, dense, dimod, edges, lp, mdplib, metis, mtx, npy, qbsolv};
use crate::error::{Cause, Fault, Parsed, bail};
use crate::text::{Input, Rows, comment, words};

/// The first bytes of dimod's binary files.
const DIMOD_MAGIC: &[u8] = b"DIMOD";
/// JSON's opening brace is looked for in this many lines, since titles may come before it.
const LINES_FOR_JSON: usize = 3;
/// The same for MatrixMarket's banner.
const LINES_FOR_BANNER: usize = 5;
/// When no format fits, this many rows are looked at to guess which was meant.
const ROWS_FOR_GUESS: usize = 64;

/// A format that does not announce itself.
struct Candidate {
    format: Format,
    is_graph: bool,
    read: fn(&Rows) -> Parsed<Content>,
}

const CANDIDATES: [Candidate; 5] = [
    Candidate {
        format: Format::Coo,
        is_graph: false,
        read: coo::read,
    },
    Candidate {
        format: Format::Dense,
        is_graph: false,
        read: dense::read,
    },
    Candidate {
        format: Format::Mdplib,
        is_graph: false,
        read: mdplib::read,
    },
    Candidate {
        format: Format::Edges,
        is_graph: true,
        read: edges::read,
    },
    Candidate {
        format: Format::Metis,
        is_graph: true,
        read: metis::read,
    },
];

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
        if settings.format.is_some_and(|given| given != Format::Dense) {
            bail!(
                Ambiguous,
                None,
                "this is a .npy file, so --format must be dense"
            );
        }
        return Ok((Format::Dense, npy::read(input)?));
    }

    let text = input.into_text()?;
    let wants_graph = settings.problem.is_some();
    match settings.format.or_else(|| announced(&text)) {
        Some(format) => Ok((format, read_as(format, text, wants_graph)?)),
        None => read_by_trial(&Rows::read(text)?, wants_graph),
    }
}

fn read_as(format: Format, text: Input, wants_graph: bool) -> Parsed<Content> {
    match format {
        Format::Dimod => dimod::read(text),
        Format::Lp => lp::read(text),
        Format::Qbsolv => qbsolv::read(text),
        Format::Mtx => mtx::read(&Rows::read(text)?, wants_graph),
        Format::Coo => coo::read(&Rows::read(text)?),
        Format::Dense => dense::read(&Rows::read(text)?),
        Format::Mdplib => mdplib::read(&Rows::read(text)?),
        Format::Edges => edges::read(&Rows::read(text)?),
        Format::Metis => metis::read(&Rows::read(text)?),
    }
}

/// The format that the start of the text gives away, if any.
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
    if lines().any(|line| starts_with_words(&line, &qbsolv::HEADER_WORDS)) {
        return Some(Format::Qbsolv);
    }
    let first_statement = lines().find(|line| !is_comment(line))?;
    lp::opens_objective(&first_statement).then_some(Format::Lp)
}

fn starts_with_words(line: &str, wanted: &[&str]) -> bool {
    let mut found = words(line);
    wanted.iter().all(|wanted| {
        let word = found.next();
        word.is_some_and(|word| word.eq_ignore_ascii_case(wanted))
    })
}

fn read_by_trial(file: &Rows, wants_graph: bool) -> Parsed<(Format, Content)> {
    // Of these formats, only COO states a vartype.
    if file.settings(coo::VARTYPE).next().is_some() {
        return Ok((Format::Coo, coo::read(file)?));
    }

    let mut fitting = Vec::new();
    let mut faults = Vec::new();
    // Graphs are tried even if none is wanted, so that the user can be told to pose a problem.
    for candidate in CANDIDATES {
        if wants_graph && !candidate.is_graph {
            continue;
        }
        match (candidate.read)(file) {
            Ok(content) => fitting.push((candidate.format, content)),
            Err(fault) => faults.push((candidate.format, fault)),
        }
    }

    if let [(first, _), (second, _), ..] = fitting[..] {
        bail!(
            Ambiguous,
            None,
            "the file can be read as {first} or as {second}; give --format"
        );
    }
    match fitting.pop() {
        Some(only) => Ok(only),
        None => Err(fault_of(likeliest_format(file, wants_graph), faults)),
    }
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

    if wants_graph {
        return graph_format;
    }
    if file.labels.len() > 1 {
        return Format::Dense;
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
