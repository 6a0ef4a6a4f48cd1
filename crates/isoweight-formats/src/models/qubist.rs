//! The Ising models of D-Wave's Qubist, as bqpjson writes them.
//!
//! ```text
//! 3 2
//! 0 0 1.5
//! 0 2 -1
//! ```
//!
//! The header counts the sites and the rows. Spins are numbered from 0, and `i i v` is a field.

use isoweight_model::Vartype;

use super::content::{Body, Content};
use super::orlib::read_instance;
use super::repeats::settle_terms;
use super::{ModelReader, unused};
use crate::error::{Parsed, bail};
use crate::text::Rows;

pub(super) fn read(file: &Rows, settings: &ModelReader) -> Parsed<Content> {
    let mut rows = file.as_list()?;
    let Some(header) = rows.next() else {
        bail!(Malformed, None, "the header `n m` is missing");
    };
    let (sites, mut terms) = read_instance(header, rows, 0)?;

    let mut warnings = file.titles.warnings();
    warnings.extend(settle_terms(settings.repeats, &mut terms)?);
    let content = Content {
        vartype: Some(Vartype::Spin),
        ..Content::new(sites, Body::Terms(terms), warnings)
    };
    Ok(unused::note(content, settings.drops_unused))
}
