//! Charts and pictures as SVG.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use isoweight::kernels::Mixing;
use isoweight::store::AtomicFile;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
];

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// A line in a shaded band.
    Band,
    /// Joined points with error bars.
    Points,
    /// A dashed line.
    Dashed,
}

/// One curve.
#[derive(Debug, Clone)]
pub struct Series {
    /// Its entry in the legend, if not empty.
    pub name: String,
    /// Its number in the palette.
    pub colour: usize,
    /// How it is drawn.
    pub look: Look,
    /// `(x, y, half-width)`.
    pub points: Vec<(f64, f64, f64)>,
}

/// One panel.
#[derive(Debug, Clone)]
pub struct Chart {
    /// The heading.
    pub title: String,
    /// The label of x and of y, and whether each is logarithmic.
    pub axes: [(&'static str, bool); 2],
    /// The curves.
    pub series: Vec<Series>,
}

impl Chart {
    /// Overlap autocorrelations with their bands and fits, from `(name, colour, measurement)`.
    pub fn of_decays<'a>(
        title: String,
        curves: impl IntoIterator<Item = (String, usize, &'a Mixing)>,
    ) -> Self {
        let mut series = Vec::new();
        for (name, colour, mixing) in curves {
            let steps = |lag: usize| (lag as u64 * mixing.steps_per_lag) as f64;
            let points = (1..mixing.curve.len())
                .map(|lag| (steps(lag), mixing.curve[lag], mixing.spread[lag]))
                .collect();
            let fit = (1..mixing.curve.len())
                .map(|lag| {
                    (
                        steps(lag),
                        mixing.amplitude * (-mixing.rate * steps(lag)).exp(),
                        0.0,
                    )
                })
                .collect();
            series.extend([
                Series {
                    name,
                    colour,
                    look: Look::Band,
                    points,
                },
                Series {
                    name: String::new(),
                    colour,
                    look: Look::Dashed,
                    points: fit,
                },
            ]);
        }
        Self {
            title,
            axes: [
                ("lag in steps (dashed: fit)", true),
                ("autocorrelation of the overlap", false),
            ],
            series,
        }
    }
}

struct Axis {
    range: Range<f64>,
    is_log: bool,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let scaled = values
            .map(|value| if is_log { value.ln() } else { value })
            .filter(|value| value.is_finite());
        let (low, high) = scaled
            .fold(None, |span, value| {
                Some(span.map_or((value, value), |(a, b)| (value.min(a), value.max(b))))
            })
            .unwrap_or((0.0, 1.0));
        let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
        Self {
            range: if is_log {
                (low - margin).exp()..(high + margin).exp()
            } else {
                low - margin..high + margin
            },
            is_log,
        }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [value, low, high] = [
            value.max(self.range.start),
            self.range.start,
            self.range.end,
        ]
        .map(|v| if self.is_log { v.ln() } else { v });
        from + ((value - low) / (high - low) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        if !self.is_log {
            return RangedCoordf64::from(self.range.clone()).key_points(8);
        }
        let leading: &[f64] = if self.range.end > 300.0 * self.range.start {
            &[1.0]
        } else {
            &[1.0, 2.0, 5.0]
        };
        (-12..12)
            .flat_map(|power| leading.iter().map(move |digit| digit * 10_f64.powi(power)))
            .filter(|tick| self.range.contains(tick))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9}").parse().unwrap_or(0.0);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Writes the charts in rows of `columns`, under the legend of the first.
pub fn write_charts(path: &Path, charts: &[Chart], columns: usize) -> Result<()> {
    let (mut svg, rows) = (String::new(), charts.len().div_ceil(columns));
    {
        let root = SVGBackend::with_string(
            &mut svg,
            ((480 * columns as u32).max(640), 30 + 360 * rows as u32),
        )
        .into_drawing_area();
        root.fill(&WHITE)?;
        let (legend, panels) = root.split_vertically(30);
        let mut left = 20;
        for series in charts
            .iter()
            .take(1)
            .flat_map(|chart| &chart.series)
            .filter(|series| !series.name.is_empty())
        {
            legend.draw(&Rectangle::new(
                [(left, 14), (left + 18, 18)],
                COLOURS[series.colour].filled(),
            ))?;
            legend.draw(&Text::new(series.name.clone(), (left + 24, 10), (FONT, 16)))?;
            left += 44 + 7 * series.name.chars().count() as i32;
        }
        for (chart, area) in charts.iter().zip(panels.split_evenly((rows, columns))) {
            let spread =
                |&(x, y, half): &(f64, f64, f64)| (x, y, if half.is_finite() { half } else { 0.0 });
            let all = || {
                chart
                    .series
                    .iter()
                    .flat_map(|series| &series.points)
                    .map(spread)
            };
            let x = Axis::around(all().map(|point| point.0), chart.axes[0].1);
            let y = Axis::around(
                all().flat_map(|(_, y, half)| {
                    [
                        if chart.axes[1].1 {
                            (y - half).max(y / 2.0)
                        } else {
                            y - half
                        },
                        y + half,
                    ]
                }),
                chart.axes[1].1,
            );
            let mut builder = ChartBuilder::on(&area);
            let mut panel = builder
                .caption(&chart.title, (FONT, 18))
                .margin(12)
                .x_label_area_size(42)
                .y_label_area_size(62)
                .build_cartesian_2d(x, y)?;
            let mut mesh = panel.configure_mesh();
            mesh.x_desc(chart.axes[0].0)
                .y_desc(chart.axes[1].0)
                .x_label_formatter(&tick)
                .y_label_formatter(&tick)
                .label_style((FONT, 15));
            mesh.light_line_style(TRANSPARENT)
                .bold_line_style(BLACK.mix(0.08))
                .draw()?;
            for series in &chart.series {
                let (colour, points) = (
                    COLOURS[series.colour],
                    series
                        .points
                        .iter()
                        .map(spread)
                        .filter(|point| point.1.is_finite()),
                );
                let line = points.clone().map(|(x, y, _)| (x, y));
                match series.look {
                    Look::Dashed => panel.draw_series(DashedLineSeries::new(
                        line.clone(),
                        5,
                        4,
                        colour.stroke_width(1),
                    ))?,
                    Look::Points => panel.draw_series(points.map(|(x, y, half)| {
                        ErrorBar::new_vertical(x, y - half, y, y + half, colour.filled(), 6)
                    }))?,
                    Look::Band => {
                        let edge = points
                            .clone()
                            .map(|(x, y, half)| (x, y + half))
                            .chain(points.rev().map(|(x, y, half)| (x, y - half)));
                        panel.draw_series([Polygon::new(
                            edge.collect::<Vec<_>>(),
                            colour.mix(0.2),
                        )])?
                    }
                };
                if series.look != Look::Dashed {
                    panel.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
                }
            }
        }
        root.present()?;
    }
    Ok(AtomicFile::write_whole(path, svg)?)
}

/// Writes square bit images side by side, each under its title, with the ones dark.
pub fn write_masks(path: &Path, side: usize, masks: &[(String, Vec<u8>)]) -> Result<()> {
    let (mut svg, cell) = (String::new(), (220 / side as i32).max(1));
    let width = cell * side as i32;
    {
        let root = SVGBackend::with_string(
            &mut svg,
            (
                10 + (width as u32 + 10) * masks.len() as u32,
                width as u32 + 40,
            ),
        )
        .into_drawing_area();
        root.fill(&WHITE)?;
        for ((title, bits), left) in masks.iter().zip((10..).step_by(width as usize + 10)) {
            root.draw(&Text::new(title.clone(), (left, 10), (FONT, 16)))?;
            root.draw(&Rectangle::new(
                [(left, 30), (left + width, 30 + width)],
                RGBColor(235, 235, 235).filled(),
            ))?;
            for (row, top) in bits.chunks(side).zip((30..).step_by(cell as usize)) {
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
