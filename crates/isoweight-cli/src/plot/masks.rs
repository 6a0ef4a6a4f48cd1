use std::path::Path;

use anyhow::Result;
use isoweight::store::AtomicFile;
use plotters::prelude::*;

use super::{COLOURS, FONT};

/// Sizes in pixels.
const IMAGE_WIDTH: i32 = 220;
const GAP: i32 = 10;
const TITLE_HEIGHT: i32 = 30;
const ZEROS: RGBColor = RGBColor(235, 235, 235);

/// Writes square bit images side by side, each under its title, with the ones dark.
pub fn write_masks(path: &Path, side: usize, masks: &[(String, Vec<u8>)]) -> Result<()> {
    let cell = (IMAGE_WIDTH / side as i32).max(1);
    let width = cell * side as i32;
    let size = (
        GAP + (width + GAP) * masks.len() as i32,
        TITLE_HEIGHT + width + GAP,
    );
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (size.0 as u32, size.1 as u32)).into_drawing_area();
        root.fill(&WHITE)?;
        let lefts = (GAP..).step_by((width + GAP) as usize);
        for ((title, bits), left) in masks.iter().zip(lefts) {
            root.draw(&Text::new(title.clone(), (left, GAP), (FONT, 16)))?;
            let corners = [(left, TITLE_HEIGHT), (left + width, TITLE_HEIGHT + width)];
            root.draw(&Rectangle::new(corners, ZEROS.filled()))?;
            for (row, top) in bits
                .chunks(side)
                .zip((TITLE_HEIGHT..).step_by(cell as usize))
            {
                // One rectangle for each run of ones keeps the file small.
                let mut from = left;
                for run in row.chunk_by(|a, b| a == b) {
                    let to = from + cell * run.len() as i32;
                    if run[0] == 1 {
                        root.draw(&Rectangle::new(
                            [(from, top), (to, top + cell)],
                            COLOURS[0].filled(),
                        ))?;
                    }
                    from = to;
                }
            }
        }
        root.present()?;
    }
    Ok(AtomicFile::write_whole(path, svg)?)
}
