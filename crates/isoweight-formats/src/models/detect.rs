//! Tells formats apart. Some announce themselves; the rest are all rows of numbers, so each is
//! tried, and exactly one must fit.

use std::io::Read;

use super::content::Content;
use super::{Format, ModelReader, coo, dense, dimod, graphs, listed, lp, mtx};
use crate::error::{Cause, Parsed, ensure, fault};
use crate::text::{Input, Rows, comment, words};

pub(super) fn read(reader: impl Read, settings: &ModelReader) -> Parsed<(Format, Content)> {
    let input = Input::new(reader)?;
    let advice =
        "this is dimod's binary format; export JSON with json.dump(bqm.to_serializable(), file)";
    ensure!(
        !input.head().starts_with(b"DIMOD"),
        Unsupported,
        None,
        "{advice}"
    );
    if input.head().starts_with(b"\x93NUMPY") {
        ensure!(
            settings.format.is_none_or(|format| format == Format::Dense),
            Ambiguous,
            None,
            "this is a .npy file, so --format must be dense"
        );
        return Ok((Format::Dense, dense::read_npy(input)?));
    }
    let text = input.into_text()?;
    match settings.format.or_else(|| announced(&text)) {
        Some(Format::Dimod) => Ok((Format::Dimod, dimod::read(text)?)),
        Some(Format::Lp) => Ok((Format::Lp, lp::read(text)?)),
        Some(format) => {
            let rows = Rows::read(
                text,
                if format == Format::Qbsolv {
                    &["c", "p"]
                } else {
                    &[]
                },
            )?;
            Ok((format, interpret(format, &rows, settings)?))
        }
        None => by_trial(&Rows::read(text, &[])?, settings),
    }
}

fn announced(text: &Input) -> Option<Format> {
    let starts = |line: &str, wanted: &[&str]| {
        wanted
            .iter()
            .zip(words(line).chain([""]))
            .all(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    let first = text
        .head_lines()
        .find(|line| comment(line).is_none() && !line.trim_start().starts_with('\\'))
        .unwrap_or_default();
    if text
        .head_lines()
        .take(3)
        .any(|line| line.trim_start().starts_with('{'))
    {
        Some(Format::Dimod)
    } else if text
        .head_lines()
        .take(5)
        .any(|line| starts(&line, &["%%MatrixMarket"]))
    {
        Some(Format::Mtx)
    } else if text.head_lines().any(|line| starts(&line, &["p", "qubo"])) {
        Some(Format::Qbsolv)
    } else {
        lp::opens_objective(&first).then_some(Format::Lp)
    }
}

fn interpret(format: Format, rows: &Rows, settings: &ModelReader) -> Parsed<Content> {
    match format {
        Format::Coo => coo::read(rows),
        Format::Qbsolv => listed::qbsolv(rows),
        Format::Mdplib => listed::mdplib(rows),
        Format::Edges => graphs::edges(rows),
        Format::Metis => graphs::metis(rows),
        Format::Mtx => mtx::read(rows, settings.problem.is_some()),
        _ => dense::read(rows),
    }
}

fn by_trial(rows: &Rows, settings: &ModelReader) -> Parsed<(Format, Content)> {
    use Format::{Coo, Dense, Edges, Mdplib, Metis};
    if rows.settings("vartype").next().is_some() {
        return Ok((Coo, coo::read(rows)?));
    }
    let is_graph = settings.problem.is_some();
    let tried: &[Format] = if is_graph {
        &[Edges, Metis]
    } else {
        &[Coo, Dense, Mdplib, Edges, Metis]
    };
    let (mut fitting, mut faults) = (Vec::new(), Vec::new());
    for &format in tried {
        match interpret(format, rows, settings) {
            Ok(content) => fitting.push((format, content)),
            Err(fault) => faults.push((format, fault)),
        }
    }
    if let [(first, _), (second, _), ..] = fitting[..] {
        return Err(fault!(
            Ambiguous,
            None,
            "the file can be read as {first} or as {second}; give --format"
        ));
    }
    if let Some(only) = fitting.pop() {
        return Ok(only);
    }
    // None fits. The widths of the rows say which complaint is the one worth hearing.
    let mut body = rows.iter().skip(1).take(64);
    let (header, is_narrow) = (
        rows.iter().next().map_or(0, |row| row.values.len()),
        body.clone().all(|row| row.values.len() <= 3),
    );
    let likeliest = match header {
        _ if is_graph && is_narrow => Edges,
        _ if is_graph => Metis,
        _ if rows.labels.len() > 1 => Dense,
        2 if is_narrow && body.any(|row| row.values[0] == 0.0) => Mdplib,
        2 if is_narrow => Edges,
        2 => Metis,
        3 => Coo,
        _ => Dense,
    };
    let (_, mut fault) = faults.swap_remove(
        tried
            .iter()
            .position(|&format| format == likeliest)
            .unwrap_or(0),
    );
    if let Cause::Malformed(message) = &mut fault.cause {
        message.push_str(&format!(
            " (reading it as {likeliest}; --format chooses another)"
        ));
    }
    Err(fault)
}
