use std::path::Path;

use anyhow::Result;
use isoweight::kernels::Mixing;
use isoweight::store::AtomicFile;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::{Axis, tick_label};
use super::{COLOURS, FONT};

/// Sizes in pixels.
const PANEL_WIDTH: u32 = 480;
const PANEL_HEIGHT: u32 = 360;
const LEAST_WIDTH: u32 = 640;
const LEGEND_HEIGHT: u32 = 30;
const LETTER_WIDTH: i32 = 7;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Panel<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// A line in a shaded band.
    Band,
    /// Joined points with error bars.
    Points,
    /// A dashed line.
    Dashed,
    /// A plain line.
    Line,
    /// A thin line that others show through.
    Thin,
    /// Dots that are not joined.
    Dots,
    /// Larger dots that others show through.
    Faint,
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
            let lags = 1..mixing.curve.len();
            let measured = |lag| (steps(lag), mixing.curve[lag], mixing.spread[lag]);
            let fitted = |lag| {
                (
                    steps(lag),
                    mixing.amplitude * (-mixing.rate * steps(lag)).exp(),
                    0.0,
                )
            };
            let points = lags.clone().map(measured).collect();
            let fit = lags.map(fitted).collect();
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

/// Writes the charts in rows of `columns`, under the legend of the first.
pub fn write_charts(path: &Path, charts: &[Chart], columns: usize) -> Result<()> {
    let rows = charts.len().div_ceil(columns);
    let width = (PANEL_WIDTH * columns as u32).max(LEAST_WIDTH);
    let height = LEGEND_HEIGHT + PANEL_HEIGHT * rows as u32;
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (legend, panels) = root.split_vertically(LEGEND_HEIGHT);
        if let Some(first) = charts.first() {
            draw_legend(first, &legend)?;
        }
        for (chart, area) in charts.iter().zip(panels.split_evenly((rows, columns))) {
            draw_chart(chart, &area)?;
        }
        root.present()?;
    }
    Ok(AtomicFile::write_whole(path, svg)?)
}

fn draw_legend(chart: &Chart, area: &Area) -> Result<()> {
    let mut left = 20;
    for series in chart.series.iter().filter(|series| !series.name.is_empty()) {
        let swatch = [(left, 14), (left + 18, 18)];
        area.draw(&Rectangle::new(swatch, COLOURS[series.colour].filled()))?;
        area.draw(&Text::new(series.name.clone(), (left + 24, 10), (FONT, 16)))?;
        left += 44 + LETTER_WIDTH * series.name.chars().count() as i32;
    }
    Ok(())
}

fn draw_chart(chart: &Chart, area: &Area) -> Result<()> {
    let [(x_label, x_is_log), (y_label, y_is_log)] = chart.axes;
    let points = || chart.series.iter().flat_map(Series::drawable_points);
    // On a logarithmic axis, an interval that reaches 0 is cut at half its centre.
    let ends = |(_, y, half): (f64, f64, f64)| {
        [
            if y_is_log {
                (y - half).max(y / 2.0)
            } else {
                y - half
            },
            y + half,
        ]
    };
    let x_axis = Axis::around(points().map(|(x, _, _)| x), x_is_log);
    let y_axis = Axis::around(points().flat_map(ends), y_is_log);
    let mut panel = ChartBuilder::on(area)
        .caption(&chart.title, (FONT, 18))
        .margin(12)
        .x_label_area_size(42)
        .y_label_area_size(62)
        .build_cartesian_2d(x_axis, y_axis)?;
    panel
        .configure_mesh()
        .x_desc(x_label)
        .y_desc(y_label)
        .x_label_formatter(&tick_label)
        .y_label_formatter(&tick_label)
        .label_style((FONT, 15))
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.08))
        .draw()?;
    chart
        .series
        .iter()
        .try_for_each(|series| series.draw(&mut panel))
}

impl Series {
    /// Those with a value, and with an undefined half-width taken as 0.
    fn drawable_points(&self) -> impl DoubleEndedIterator<Item = (f64, f64, f64)> + Clone {
        let defined = self.points.iter().filter(|(_, y, _)| y.is_finite());
        defined.map(|&(x, y, half)| (x, y, if half.is_finite() { half } else { 0.0 }))
    }

    fn draw(&self, panel: &mut Panel) -> Result<()> {
        let colour = COLOURS[self.colour];
        let points = self.drawable_points();
        let centres = points.clone().map(|(x, y, _)| (x, y));
        let line = |style| LineSeries::new(centres.clone(), style);
        let dots = |radius: u32, style: ShapeStyle| {
            centres
                .clone()
                .map(move |at| Circle::new(at, radius, style))
        };
        match self.look {
            Look::Band => {
                let top = points.clone().map(|(x, y, half)| (x, y + half));
                let bottom = points.rev().map(|(x, y, half)| (x, y - half));
                let outline: Vec<_> = top.chain(bottom).collect();
                panel.draw_series([Polygon::new(outline, colour.mix(0.2))])?;
                panel.draw_series(line(colour.stroke_width(2)))?
            }
            Look::Points => {
                let bar = |(x, y, half)| {
                    ErrorBar::new_vertical(x, y - half, y, y + half, colour.filled(), 6)
                };
                panel.draw_series(points.map(bar))?;
                panel.draw_series(line(colour.stroke_width(2)))?
            }
            Look::Dashed => panel.draw_series(DashedLineSeries::new(
                centres.clone(),
                5,
                4,
                colour.stroke_width(1),
            ))?,
            Look::Line => panel.draw_series(line(colour.stroke_width(2)))?,
            Look::Thin => panel.draw_series(line(colour.mix(0.6).stroke_width(1)))?,
            Look::Dots => panel.draw_series(dots(2, colour.filled()))?,
            Look::Faint => panel.draw_series(dots(3, colour.mix(0.4).filled()))?,
        };
        Ok(())
    }
}
