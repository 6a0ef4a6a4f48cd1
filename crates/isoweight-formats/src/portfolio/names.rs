//! The names of assets, and how one list of them is matched with another.

use std::collections::{HashMap, HashSet};

use super::grid::Cell;
use crate::error::{Parsed, bail, excerpt};

/// The assets' names. Each must be there, and differ from the others.
pub(super) fn distinct<'a>(cells: impl IntoIterator<Item = Cell<'a>>) -> Parsed<Vec<String>> {
    let mut seen = HashSet::new();
    let mut names = Vec::new();
    for Cell { text, line } in cells {
        if text.is_empty() {
            bail!(Malformed, line, "an asset has no name");
        }
        if !seen.insert(text) {
            bail!(Malformed, line, "two assets are named {}", excerpt(text));
        }
        names.push(text.to_owned());
    }
    Ok(names)
}

/// What two spellings of one asset's name have in common. People change the case, and R's
/// `read.csv` turns `BRK-B` into `BRK.B` and `7203` into `X7203`.
fn loose(name: &str) -> String {
    let is_added = |rest: &&str| rest.starts_with(|c: char| !c.is_alphabetic());
    let name = name.strip_prefix('X').filter(is_added).unwrap_or(name);
    name.replace(|c: char| !c.is_alphanumeric(), ".")
        .to_lowercase()
}

/// Finds an asset by its name, or else by a spelling that fits it alone.
pub(super) struct Roster {
    exact: HashMap<String, usize>,
    /// `None` where two assets fit.
    loose: HashMap<String, Option<usize>>,
}

impl Roster {
    pub(super) fn of<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut roster = Self {
            exact: HashMap::new(),
            loose: HashMap::new(),
        };
        for (asset, name) in names.into_iter().enumerate() {
            roster.exact.insert(name.to_owned(), asset);
            let entry = roster.loose.entry(loose(name));
            entry
                .and_modify(|shared| *shared = None)
                .or_insert(Some(asset));
        }
        roster
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let exact = self.exact.get(name).copied();
        exact.or_else(|| *self.loose.get(&loose(name))?)
    }

    /// The position in `cells` of each asset's name. An exact name goes before another spelling.
    pub(super) fn locate(&self, cells: &[Cell]) -> Parsed<Vec<Option<usize>>> {
        let mut places = vec![None; self.exact.len()];
        let mut exactly_named = HashSet::new();
        for (at, cell) in cells.iter().enumerate() {
            if let Some(&asset) = self.exact.get(cell.text) {
                exactly_named.insert(asset);
                place(&mut places[asset], at, cell)?;
            }
        }
        for (at, cell) in cells.iter().enumerate() {
            if let Some(asset) = self
                .find(cell.text)
                .filter(|asset| !exactly_named.contains(asset))
            {
                place(&mut places[asset], at, cell)?;
            }
        }
        Ok(places)
    }
}

fn place(slot: &mut Option<usize>, at: usize, cell: &Cell) -> Parsed<()> {
    if slot.replace(at).is_some() {
        bail!(Malformed, cell.line, "{} comes twice", excerpt(cell.text));
    }
    Ok(())
}
