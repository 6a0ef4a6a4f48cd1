//! Tables with a row for each edge, as pandas, igraph and Gephi write them.
//!
//! ```text
//! source,target,weight,colour
//! Oslo,Rome,5,red
//! ```
//!
//! The header says which columns matter, wherever they stand.

use super::content::Content;
use super::vertices::NamedEdges;
use crate::error::{Parsed, bail, excerpt};
use crate::table::Records;
use crate::text::{BLANKS, Input, Numbers, Titles, is_number, split};

/// What the columns of an edge's two ends may be called, in any case.
const END_NAMES: [[&str; 2]; 10] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["origin", "destination"],
    ["node1", "node2"],
    ["node_1", "node_2"],
    ["id_1", "id_2"],
    ["u", "v"],
];
const WEIGHT_NAMES: [&str; 4] = ["weight", "weights", "wt", "w"];

/// Whether one of these lines is a header that names both ends of an edge. `u,v` could as well head
/// the terms of a model, so unless a graph is wanted only `source` and `target` count.
pub(super) fn opens_table(lines: impl Iterator<Item = impl AsRef<str>>, wants_graph: bool) -> bool {
    let known = if wants_graph {
        &END_NAMES[..]
    } else {
        &END_NAMES[..1]
    };
    let names_ends = |line: &str| {
        let cells = split(line).cells;
        let has = |name: &&str| cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
        // `u v 2.5` and `u v {}` are edges, and `Flights from Oslo to Rome` is a title.
        let is_header = !cells
            .iter()
            .any(|cell| is_number(cell) || cell.starts_with('{'));
        is_header
            .then(|| known.iter().find(|ends| ends.iter().all(has)))
            .flatten()
            .map(|_| cells.len())
    };
    let lines: Vec<_> = lines.collect();
    let width_of = |line: &str| split(line).cells.len();
    let last_width = lines.last().map_or(0, |line| width_of(line.as_ref()));
    let has_separator = |line: &str| split(line).separator != BLANKS;
    lines.iter().map(AsRef::as_ref).any(|line| {
        names_ends(line).is_some_and(|width| has_separator(line) || width.abs_diff(last_width) <= 1)
    })
}

pub(super) fn read(text: Input, weight_name: Option<&str>) -> Parsed<Content> {
    let mut titles = Titles::default();
    let records = Records::read(text, &mut titles)?;
    let mut warnings = titles.warnings();
    let named =
        |name: &str| (0..records.width).find(|&at| records.cell(0, at).eq_ignore_ascii_case(name));

    let both_named = |[source, target]: &[&str; 2]| Some([named(source)?, named(target)?]);
    let Some(ends) = END_NAMES.iter().find_map(both_named) else {
        bail!(
            Malformed,
            records.line(0),
            "the table needs the columns `source` and `target`"
        );
    };
    let weight_column = match weight_name {
        Some(name) if named(name).is_none() => {
            bail!(
                Malformed,
                records.line(0),
                "no column is named {}",
                excerpt(name)
            )
        }
        Some(name) => named(name),
        None => WEIGHT_NAMES.into_iter().find_map(named),
    };
    if weight_column.is_none() {
        warnings.extend(unused_numbers(&records, ends));
    }

    let mut edges = NamedEdges::default();
    let mut numbers = Numbers::default();
    for row in 1..records.len() {
        let line = records.line(row);
        let weight = match weight_column {
            Some(column) => numbers.read(records.cell(row, column), records.separator, line)?,
            None => 1.0,
        };
        edges.add(ends.map(|end| records.cell(row, end)), weight, line)?;
    }
    numbers.finish()?;
    edges.into_content(warnings)
}

/// A column of numbers under another name could be the weights, or a year.
fn unused_numbers(records: &Records, ends: [usize; 2]) -> Option<String> {
    let could_be_weights = |&column: &usize| {
        let is_index = records.cell(0, column).is_empty();
        let holds_numbers = (1..records.len()).all(|row| is_number(records.cell(row, column)));
        !ends.contains(&column) && !is_index && holds_numbers
    };
    let name = excerpt(records.cell(0, (0..records.width).find(could_be_weights)?));
    Some(format!(
        "every edge weighs 1; if the weights are {name}, give --edge-weight {name}"
    ))
}
