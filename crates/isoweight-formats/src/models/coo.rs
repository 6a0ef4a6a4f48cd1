//! dimod's coordinate lists, as `dimod.serialization.coo` reads and writes them.
//!
//! ```text
//! # vartype=SPIN
//! 0 0 1.5
//! 0 1 -2
//! ```
//!
//! Each row is `i j value`, and is a linear term if `i = j`. Terms that repeat add up. The numbers
//! `i` and `j` are labels rather than positions: the variables are those that occur.
//!
//! [`write_coo`] puts whatever else a model has in further comments, which dimod ignores.

use std::io::{self, Write};

use isoweight_model::{Label, Model, Vartype};

use super::content::{Body, Content, Term};
use super::counts::check_promise;
use super::dimod::{vartype_name, vartype_named};
use super::unused::{numbers_in, renumber};
use crate::error::{Parsed, bail, excerpt, fault};
use crate::text::{Rows, Snippet, WHOLE_LIMIT, finite_number};

// The keys of the comments. dimod knows only the first.
const VARTYPE: &str = "vartype";
const SIZE: &str = "n";
const OFFSET: &str = "offset";
const VARIABLE_COUNT: &str = "isoweight variables";
const TERM_COUNT: &str = "isoweight terms";
const LABELS: &str = "isoweight labels";

pub(super) fn read(file: &Rows) -> Parsed<Content> {
    let mut terms = read_terms(file)?;
    let mut warnings = file.titles.warnings();

    let numbers = numbers_in(&terms);
    let variables = numbers.len();
    let Some(&highest) = numbers.last() else {
        bail!(
            Malformed,
            None,
            "the file has no terms, so the model has no variables"
        );
    };
    check_complete(file, terms.len(), variables)?;

    let mut labels = None;
    let has_gaps = highest >= variables;
    if has_gaps {
        labels = Some(renumber(&mut terms, &numbers));
        warnings.push(format!(
            "the labels have gaps: only {variables} of 0 to {highest} occur, \
             and N and K count only those"
        ));
    }
    let stated_size = beside_vartype(file, SIZE).and_then(|size| size.text.parse::<usize>().ok());
    if let Some(size) = stated_size.filter(|&size| size != variables) {
        warnings.push(format!(
            "a comment says n={size} but {variables} variables occur, and N and K count only those"
        ));
    }
    Ok(Content {
        labels: stated_labels(file)?.or(labels),
        vartype: stated_vartype(file)?,
        offset: stated_number(file, OFFSET)?.unwrap_or(0.0),
        ..Content::new(variables, Body::Terms(terms), warnings)
    })
}

fn read_terms(file: &Rows) -> Parsed<Vec<Term>> {
    let mut terms = Vec::with_capacity(file.len());
    for row in file.as_list()? {
        row.require_fields(3..=3, "i j value")?;
        terms.push(Term {
            i: row.whole(0)?,
            j: row.whole(1)?,
            value: row.values[2],
        });
    }
    Ok(terms)
}

/// Any part of a list is a valid list, so a cut shows only against the counts that we write.
fn check_complete(file: &Rows, terms: usize, variables: usize) -> Parsed<()> {
    if let Some(promised) = stated_number(file, TERM_COUNT)? {
        check_promise("terms", promised as usize, terms)?;
        // A cut within the last value leaves the count as it was.
        if !file.ends_with_newline {
            bail!(
                Malformed,
                None,
                "the last line has no end; is the file truncated?"
            );
        }
    }
    if let Some(promised) = stated_number(file, VARIABLE_COUNT)? {
        check_promise("variables", promised as usize, variables)?;
    }
    Ok(())
}

fn stated_number(file: &Rows, key: &str) -> Parsed<Option<f64>> {
    let stated = beside_vartype(file, key).or_else(|| file.settings(key).next());
    let Some(Snippet { line, text }) = stated else {
        return Ok(None);
    };
    finite_number(&text, line).map(Some)
}

fn stated_labels(file: &Rows) -> Parsed<Option<Vec<Label>>> {
    let Some(Snippet { line, text }) = file.settings(LABELS).next() else {
        return Ok(None);
    };
    let labels = serde_json::from_str(&text)
        .map_err(|error| fault!(Malformed, line, "the labels: {error}"))?;
    Ok(Some(labels))
}

/// The word after `key=` or `key:`, wherever in a comment that is.
fn word_after<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let lower = comment.to_ascii_lowercase();
    lower.match_indices(key).find_map(|(at, _)| {
        let starts_word = !comment[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
        let value = comment[at + key.len()..]
            .trim_start()
            .strip_prefix(['=', ':'])?;
        let mut words = value
            .split([' ', '\t', ';', '"'])
            .map(|word| word.trim_matches(','));
        let word = words.find(|word| !word.is_empty())?;
        // A comma before a digit may be a decimal mark.
        let (before_comma, after) = word.split_once(',').unwrap_or((word, ""));
        let is_decimal = after.starts_with(|c: char| c.is_ascii_digit());
        starts_word.then_some(if is_decimal { word } else { before_comma })
    })
}

pub(super) fn states_vartype(comment: &str) -> bool {
    word_after(comment, VARTYPE).is_some()
}

/// The value of another key in the comment that states the vartype.
fn beside_vartype(file: &Rows, key: &str) -> Option<Snippet> {
    let mut headers = file
        .comments
        .iter()
        .filter(|comment| states_vartype(&comment.text));
    headers.find_map(|header| Some(Snippet::new(header.line, word_after(&header.text, key)?)))
}

/// As dimod does, this looks anywhere in each comment, so `# n=4 vartype=SPIN` counts.
pub(super) fn vartype_words(file: &Rows) -> impl Iterator<Item = Snippet> {
    let is_own = |comment: &&Snippet| comment.text.trim_start().starts_with(LABELS);
    let stated = |comment: &Snippet| {
        Some(Snippet::new(
            comment.line,
            word_after(&comment.text, VARTYPE)?,
        ))
    };
    file.comments
        .iter()
        .filter(move |comment| !is_own(comment))
        .filter_map(stated)
}

pub(super) fn stated_vartype(file: &Rows) -> Parsed<Option<Vartype>> {
    let mut vartype = None;
    for Snippet { line, text } in vartype_words(file) {
        let Some(stated) = vartype_named(&text.to_ascii_uppercase()) else {
            let name = excerpt(&text);
            bail!(
                Unsupported,
                line,
                "the vartype is {name}; it must be SPIN or BINARY"
            );
        };
        if vartype.is_some_and(|earlier| earlier != stated) {
            bail!(Malformed, line, "the file states two vartypes");
        }
        vartype = Some(stated);
    }
    Ok(vartype)
}

/// Writes a model as COO that dimod reads, in plain decimals that come back as the same bits. The
/// offset, and labels other than ascending whole numbers, go in comments, which dimod ignores.
///
/// ```
/// use isoweight_formats::{ModelReader, write_coo};
/// use isoweight_model::{Model, Vartype};
///
/// let model = Model::builder(Vartype::Spin, 2).quadratic(0, 1, -0.5).build()?;
/// let mut text = Vec::new();
/// write_coo(&model, &mut text)?;
///
/// assert!(text.ends_with(b"0 1 -0.5\n"));
/// assert_eq!(ModelReader::new().read_from(&text[..], "pair")?.model, model);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the writer fails.
pub fn write_coo(model: &Model, writer: impl Write) -> io::Result<()> {
    let mut writer = io::BufWriter::new(writer);
    let term_count = model.variables() + model.coupling_count();
    writeln!(writer, "# {VARTYPE}={}", vartype_name(model.vartype()))?;
    writeln!(writer, "# {OFFSET}={}", model.offset())?;
    writeln!(writer, "# {VARIABLE_COUNT}={}", model.variables())?;
    writeln!(writer, "# {TERM_COUNT}={term_count}")?;

    let own_numbers = labels_as_numbers(model);
    if own_numbers.is_none() {
        writeln!(writer, "# {LABELS}={}", labels_as_json(model)?)?;
    }
    let number = |i: usize| match &own_numbers {
        Some(numbers) => numbers[i],
        None => i as i64,
    };

    // Linear terms of zero are written too, for a variable exists only if it occurs.
    for (i, value) in model.linear().iter().enumerate() {
        writeln!(writer, "{} {} {value}", number(i), number(i))?;
    }
    for (i, j, value) in model.couplings() {
        writeln!(writer, "{} {} {value}", number(i), number(j))?;
    }
    writer.flush()
}

/// The labels, if they can serve as `i` and `j`. They must ascend, because reading sorts them.
fn labels_as_numbers(model: &Model) -> Option<Vec<i64>> {
    let as_number = |label| match label {
        Label::Int(number @ 0..WHOLE_LIMIT) => Some(number),
        _ => None,
    };
    let numbers: Vec<i64> = model.labels().map(as_number).collect::<Option<_>>()?;
    numbers.is_sorted().then_some(numbers)
}

fn labels_as_json(model: &Model) -> io::Result<String> {
    let labels: Vec<Label> = model.labels().collect();
    let json = serde_json::to_string(&labels)?;
    // dimod takes "vartype=" anywhere in a comment for its header, so the last letter is escaped.
    Ok(json.replace("vartype", "vartyp\\u0065"))
}
