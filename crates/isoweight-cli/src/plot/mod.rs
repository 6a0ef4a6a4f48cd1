//! Charts and pictures as SVG.

mod axis;
mod chart;
mod masks;
mod runs;

use std::path::Path;

use anyhow::{Result, ensure};
pub use chart::{Chart, Look, Series, write_charts};
use isoweight::store::AtomicFile;
pub use masks::write_masks;
use plotters::style::RGBColor;
pub(crate) use runs::{write_progress, write_run};

const FONT: &str = "sans-serif";
/// Okabe and Ito's colours and a grey, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(153, 153, 153),
];

/// Refuses a name that promises another kind of picture. That of a pipe or a device promises none.
pub(crate) fn check_name(path: Option<&Path>) -> Result<()> {
    if let Some(path) = path {
        let is_svg = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        ensure!(
            is_svg || AtomicFile::create(path)?.is_in_place(),
            "--plot {}: the name must end in .svg",
            path.display()
        );
    }
    Ok(())
}
