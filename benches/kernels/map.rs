//! A picture of which kernel is fastest, by density, filling and temperature.
//!
//! No constant of `auto` was fitted on these models, so it also tests that kernel's choice.

use std::path::Path;

use anyhow::Result;
use isoweight::kernels::{Choice, DownUp, FlipSweeps};
use isoweight::prelude::*;
use isoweight::store::AtomicFile;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::measure::{Comparison, FEW_CHAINS, MANY_CHAINS, Performance, name_of};

const VARIABLES: usize = 288;
const DEGREES: [usize; 5] = [4, 10, 30, 90, VARIABLES - 1];
const WEIGHTS: [usize; 4] = [144, 48, 12, 3];
/// β times the root of the degree. A half-full glass freezes at about 1.
const COLDNESSES: [f64; 3] = [0.1, 0.45, 0.8];
const SEED: u64 = 200;
/// Trees are not tried on denser models.
const MAX_TREE_DEGREE: usize = 90;

/// Light shades of Okabe and Ito's colours, which colour-blind readers can tell apart.
const KERNELS: [(Choice, RGBColor); 4] = [
    (Choice::Swaps, RGBColor(222, 222, 222)),
    (Choice::VectorTrees, RGBColor(128, 207, 185)),
    (Choice::FlipSweeps, RGBColor(160, 210, 242)),
    (Choice::DownUp, RGBColor(243, 200, 110)),
];

/// Sizes in pixels.
const CELL: (i32, i32) = (50, 36);
const MARGIN: (i32, i32) = (64, 34);
const PANEL_WIDTH: i32 = CELL.0 * DEGREES.len() as i32 + 20;
const PANEL_HEIGHT: i32 = CELL.1 * WEIGHTS.len() as i32;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;

/// What was measured on one model.
struct Square {
    fastest: Choice,
    best_gain: f64,
    with_many: Comparison,
    with_few: Comparison,
}

impl Square {
    fn measure(degree: usize, weight: usize, coldness: f64) -> Result<Self> {
        let model = generate::spin_glass(VARIABLES, degree, SEED)?;
        let target = &Boltzmann::new(&model, coldness / (degree as f64).sqrt(), Some(weight))?;
        let baseline = Performance::of(target, &GlobalKawasaki, SEED)?;
        let with_many = Comparison::of(&baseline, MANY_CHAINS, SEED)?;
        let with_few = Comparison::of(&baseline, FEW_CHAINS, SEED)?;

        let mut rivals: Vec<(Choice, Box<dyn Kernel<Boltzmann>>)> = vec![
            (Choice::DownUp, Box::new(DownUp::new(target)?)),
            (Choice::FlipSweeps, Box::new(FlipSweeps::new(target)?)),
        ];
        if degree <= MAX_TREE_DEGREE {
            let trees = TetheredTrees::new(target, Auto::new(target)?.pull())?;
            rivals.push((Choice::VectorTrees, Box::new(trees)));
        }
        let mut gains = vec![(Choice::Swaps, 1.0), (with_many.choice, with_many.gain)];
        for (choice, kernel) in rivals {
            let performance = Performance::of(target, &kernel, SEED)?;
            gains.push((choice, performance.gain_over(&baseline, MANY_CHAINS)?));
        }
        gains.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(Self {
            fastest: gains[0].0,
            best_gain: gains[0].1,
            with_many,
            with_few,
        })
    }

    fn paint(&self, canvas: &Canvas, (left, top): (i32, i32)) -> Result<()> {
        let known = KERNELS.iter().find(|(choice, _)| *choice == self.fastest);
        let colour = known.map_or(WHITE, |&(_, colour)| colour);
        let corners = [(left, top), (left + CELL.0 - 2, top + CELL.1 - 2)];
        canvas.draw(&Rectangle::new(corners, colour.filled()))?;
        let gain = self.with_many.gain;
        let decimals = usize::from(gain < 10.0);
        let other_choice = if self.with_many.choice == self.fastest {
            ""
        } else {
            "*"
        };
        let centre = (left + CELL.0 / 2, top + CELL.1 / 2);
        label(canvas, &format!("{gain:.decimals$}{other_choice}"), centre)
    }
}

pub fn draw(path: &Path) -> Result<()> {
    let mut svg = String::new();
    let mut squares = Vec::new();
    {
        let width = MARGIN.0 + PANEL_WIDTH * COLDNESSES.len() as i32;
        let size = (width as u32, (MARGIN.1 + PANEL_HEIGHT + 80) as u32);
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        for (coldness, panel) in COLDNESSES.into_iter().zip(0..) {
            squares.extend(draw_panel(
                &canvas,
                coldness,
                MARGIN.0 + panel * PANEL_WIDTH,
            )?);
        }
        draw_legend(&canvas)?;
        canvas.present()?;
    }
    summarise(&squares);
    Ok(AtomicFile::write_whole(path, svg)?)
}

fn draw_panel(canvas: &Canvas, coldness: f64, left: i32) -> Result<Vec<Square>> {
    let middle = left + CELL.0 * DEGREES.len() as i32 / 2;
    let bottom = MARGIN.1 + PANEL_HEIGHT;
    label(
        canvas,
        &format!("β·√degree = {coldness}"),
        (middle, MARGIN.1 / 2),
    )?;
    label(canvas, "degree", (middle, bottom + 30))?;
    let mut squares = Vec::new();
    for (degree, column) in DEGREES.into_iter().zip(0..) {
        let left = left + column * CELL.0;
        label(
            canvas,
            &degree.to_string(),
            (left + CELL.0 / 2, bottom + 10),
        )?;
        for (weight, row) in WEIGHTS.into_iter().zip(0..) {
            let square = Square::measure(degree, weight, coldness)?;
            let Square {
                with_many,
                with_few,
                ..
            } = &square;
            println!(
                "{coldness}, degree {degree}, K = {weight}: {} {:.2}; auto {} {:.2}, and {} {:.2}",
                name_of(square.fastest),
                square.best_gain,
                name_of(with_many.choice),
                with_many.gain,
                name_of(with_few.choice),
                with_few.gain
            );
            square.paint(canvas, (left, MARGIN.1 + row * CELL.1))?;
            squares.push(square);
        }
    }
    Ok(squares)
}

fn draw_legend(canvas: &Canvas) -> Result<()> {
    for (weight, row) in WEIGHTS.into_iter().zip(0..) {
        let centre = (MARGIN.0 / 2, MARGIN.1 + row * CELL.1 + CELL.1 / 2);
        label(canvas, &format!("K = {weight}"), centre)?;
    }
    let top = MARGIN.1 + PANEL_HEIGHT + 50;
    for ((choice, colour), index) in KERNELS.into_iter().zip(0..) {
        let left = MARGIN.0 + 160 + 120 * index;
        canvas.draw(&Rectangle::new(
            [(left, top), (left + 110, top + 22)],
            colour.filled(),
        ))?;
        label(canvas, name_of(choice), (left + 55, top + 11))?;
    }
    Ok(())
}

fn label(canvas: &Canvas, text: &str, centre: (i32, i32)) -> Result<()> {
    let style = TextStyle::from(("sans-serif", 16)).pos(Pos::new(HPos::Center, VPos::Center));
    Ok(canvas.draw(&Text::new(text, centre, style))?)
}

fn summarise(squares: &[Square]) {
    let least = |of: fn(&Square) -> f64| squares.iter().map(of).fold(f64::INFINITY, f64::min);
    let share = |square: &Square| square.with_many.gain / square.best_gain;
    let mean_share = squares.iter().map(share).sum::<f64>() / squares.len() as f64;
    println!(
        "auto has {mean_share:.2} of the best gain on average, and at least {:.2}. Its least gain \
         is {:.2} with {MANY_CHAINS} chains and {:.2} with {FEW_CHAINS}.",
        least(share),
        least(|square| square.with_many.gain),
        least(|square| square.with_few.gain)
    );
}
