//! Reads the files that models and data come in, and writes models and draws.
//!
//! A [`ModelReader`] tells the [`Format`] from the content. Where two readings would give
//! different models it refuses, and names the setting that settles it. Any input may be gzipped,
//! in UTF-8, UTF-16 or Windows-1252, and saved by a spreadsheet.
//!
//! ```
//! use isoweight_formats::ModelReader;
//!
//! let text = "# vartype=BINARY\n0 0 -1\n0 1 2.5\n";
//! let instance = ModelReader::new().read_from(text.as_bytes(), "example")?;
//! assert_eq!(instance.model.energy(&[1, 1])?, 1.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draws;
mod error;
mod idx;
mod models;
mod portfolio;
mod table;
mod text;

pub use draws::{DrawWriter, SpoolMark};
pub use error::{Cause, FormatError};
pub use idx::Idx;
pub use models::{Format, Instance, ModelReader, write_coo, write_dimod};
pub use portfolio::Assets;
pub use table::{Column, Table, TableReader};
pub use text::spreadsheet_safe;
