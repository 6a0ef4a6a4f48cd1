//! dimod's coordinate lists.

use std::io::{self, Write};

use isoweight_model::{Label, Model, Vartype};

use super::content::{Body, Content};
use super::counted;
use crate::error::{Parsed, ensure, excerpt, fault};
use crate::text::{Numbers, Rows};

pub(super) fn read(rows: &Rows) -> Parsed<Content> {
    let (mut warnings, mut terms) = (Vec::new(), Vec::with_capacity(rows.len()));
    for row in rows.unlabelled(&mut warnings)? {
        row.expect(3..=3, "i j value")?;
        terms.push((row.whole(0)?, row.whole(1)?, row.values[2]));
    }
    let mut numbers: Vec<usize> = terms.iter().flat_map(|&(i, j, _)| [i, j]).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let count = numbers.len();
    let highest = *numbers.last().ok_or_else(|| {
        fault!(
            Malformed,
            None,
            "the file has no terms, so the model has no variables"
        )
    })?;
    let setting = |key| {
        let parse = |(line, text)| Numbers::default().read(text, ';', line);
        rows.settings(key).next().map(parse).transpose()
    };
    if let Some(promised) = setting("isoweight terms")? {
        counted("terms", promised as usize, terms.len())?;
        ensure!(
            rows.ends_with_newline,
            Malformed,
            None,
            "the last line has no end; is the file truncated?"
        );
    }
    setting("isoweight variables")?.map_or(Ok(()), |promised| {
        counted("variables", promised as usize, count)
    })?;
    let mut labels = None;
    if highest >= count {
        let place = |number| numbers.partition_point(|&other| other < number);
        terms
            .iter_mut()
            .for_each(|(i, j, _)| (*i, *j) = (place(*i), place(*j)));
        labels = Some(
            numbers
                .iter()
                .map(|&number| Label::Int(number as i64))
                .collect(),
        );
        warnings.push(format!(
            "the labels have gaps: only {count} of 0 to {highest} occur, and N and K count only those"
        ));
    }
    if let Some((line, json)) = rows.settings("isoweight labels").next() {
        labels = Some(
            serde_json::from_str(json)
                .map_err(|error| fault!(Malformed, line, "the labels: {error}"))?,
        );
    }
    let mut vartype = None;
    for (line, text) in rows.settings("vartype") {
        let stated = match text.to_ascii_uppercase().as_str() {
            "SPIN" => Vartype::Spin,
            "BINARY" => Vartype::Binary,
            _ => {
                return Err(fault!(
                    Unsupported,
                    line,
                    "the vartype is {}; it must be SPIN or BINARY",
                    excerpt(text)
                ));
            }
        };
        ensure!(
            *vartype.get_or_insert(stated) == stated,
            Malformed,
            line,
            "the file states two vartypes"
        );
    }
    Ok(Content {
        vartype,
        labels,
        offset: setting("offset")?.unwrap_or(0.0),
        ..Content::new(count, Body::Terms(terms), warnings)
    })
}

/// Writes a model as COO that dimod reads, in plain decimals that come back as the same bits. The
/// offset, and labels other than ascending whole numbers, go in comments, which dimod ignores.
pub fn write_coo(model: &Model, writer: impl Write) -> io::Result<()> {
    let mut writer = io::BufWriter::new(writer);
    let as_number = |label| {
        if let Label::Int(number @ 0..9_000_000_000_000_000) = label {
            Some(number)
        } else {
            None
        }
    };
    let own: Option<Vec<i64>> = model
        .labels()
        .map(as_number)
        .collect::<Option<Vec<_>>>()
        .filter(|numbers| numbers.is_sorted());
    writeln!(
        writer,
        "# vartype={}",
        super::dimod::vartype_name(model.vartype())
    )?;
    writeln!(writer, "# offset={}", model.offset())?;
    writeln!(writer, "# isoweight variables={}", model.variables())?;
    writeln!(
        writer,
        "# isoweight terms={}",
        model.variables() + model.coupling_count()
    )?;
    if own.is_none() {
        // dimod takes "vartype=" anywhere in a comment for its header.
        let json = serde_json::to_string(&model.labels().collect::<Vec<_>>())?
            .replace("vartype", "vartyp\\u0065");
        writeln!(writer, "# isoweight labels={json}")?;
    }
    let number = |i: usize| own.as_ref().map_or(i as i64, |numbers| numbers[i]);
    for (i, j, value) in model
        .linear()
        .iter()
        .enumerate()
        .map(|(i, &field)| (i, i, field))
        .chain(model.couplings())
    {
        writeln!(writer, "{} {} {value}", number(i), number(j))?;
    }
    writer.flush()
}
