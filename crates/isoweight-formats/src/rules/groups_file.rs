//! A table that says which variables are in which groups.

use std::collections::HashMap;
use std::io::Read;

use super::Draft;
use super::labels::Labels;
use crate::error::{Parsed, bail};
use crate::table::Records;
use crate::text::{Input, Titles};

#[derive(Default)]
pub(super) struct Listed {
    /// In the order of their first rows.
    pub(super) groups: Vec<Draft>,
    pub(super) warnings: Vec<String>,
}

/// Where the data are.
struct Columns {
    variable: usize,
    group: usize,
    first_row: usize,
}

/// Cells are taken as text, so `007` and `NA` are names like any other. An empty group is none.
pub(super) fn read(reader: impl Read, labels: &Labels) -> Parsed<Listed> {
    let mut titles = Titles::default();
    let records = Records::read(Input::new(reader)?.into_text()?, &mut titles)?;
    let columns = find_columns(&records, labels)?;

    let mut groups: Vec<Draft> = Vec::new();
    let mut positions = HashMap::new();
    for row in columns.first_row..records.len() {
        let variable = labels.find(records.cell(row, columns.variable), Some(records.line(row)))?;
        let name = records.cell(row, columns.group);
        if name.is_empty() {
            continue;
        }
        let position = *positions.entry(name).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Draft {
                name: name.to_owned(),
                members: Vec::new(),
                own_count: None,
            });
        }
        groups[position].members.push(variable);
    }
    if groups.is_empty() {
        bail!(Malformed, None, "the table lists no group");
    }
    for group in &mut groups {
        // A row that is repeated says nothing new.
        group.members.sort_unstable();
        group.members.dedup();
    }
    Ok(Listed {
        groups,
        warnings: titles.warnings(),
    })
}

/// Two columns need no header, if the first starts with a variable.
fn find_columns(records: &Records, labels: &Labels) -> Parsed<Columns> {
    let named = |name: &str| -> Vec<usize> {
        let has_name = |&at: &usize| records.cell(0, at).eq_ignore_ascii_case(name);
        (0..records.width).filter(has_name).collect()
    };
    match (&named("variable")[..], &named("group")[..]) {
        (&[variable], &[group]) => Ok(Columns {
            variable,
            group,
            first_row: 1,
        }),
        _ if records.width == 2 && labels.contains(records.cell(0, 0)) => Ok(Columns {
            variable: 0,
            group: 1,
            first_row: 0,
        }),
        _ => bail!(
            Malformed,
            records.line(0),
            "the table needs one column named `variable` and one named `group`"
        ),
    }
}
