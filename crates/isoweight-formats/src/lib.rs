//! Reads the files that models and data come in, and writes models and draws.
//!
//! | To | Use |
//! |---|---|
//! | Read an Ising or QUBO model, or a graph | [`ModelReader`] |
//! | Do the same with numbers in memory | [`ModelData`] |
//! | Give it groups and fixed variables by name | [`NamedRules`] |
//! | Write a model for dimod | [`write_coo`], [`write_dimod`] |
//! | Write a problem with its constraints | [`write_lp`] |
//! | Read a table of features | [`TableReader`] |
//! | Read prices, returns or covariances of assets | [`AssetReader`] |
//! | Read MNIST's images and labels | [`Idx`] |
//! | Write a sampler's draws | [`DrawWriter`] |
//!
//! A [`ModelReader`] tells the [`Format`] from the content. Where two readings would give
//! different models it refuses, and names the setting that settles it. Any input may be gzipped.
//! Text may be in UTF-8, UTF-16 or Windows-1252, and may have been saved by a spreadsheet.
//!
//! ```
//! use isoweight_formats::{Format, ModelReader};
//!
//! // The energy −x₀ + 2.5·x₀·x₁, as a list of terms.
//! let text = "# vartype=BINARY\n0 0 -1\n0 1 2.5\n";
//! let instance = ModelReader::new().read_from(text.as_bytes(), "example")?;
//! assert_eq!(instance.format, Format::Coo);
//! assert_eq!(instance.model.energy(&[1, 1])?, 1.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draws;
mod error;
mod idx;
mod models;
mod portfolio;
mod rules;
mod table;
mod text;

pub use draws::{DrawWriter, SpoolMark};
pub use error::{Cause, FormatError};
pub use idx::Idx;
pub use models::{
    Format, Instance, ModelData, ModelReader, Repeats, Summary, Triangle, write_coo, write_dimod,
    write_lp,
};
pub use portfolio::{AssetKind, AssetReader, Assets};
pub use rules::{NamedRules, Posed};
pub use table::{Column, Table, TableReader};
pub use text::spreadsheet_safe;
