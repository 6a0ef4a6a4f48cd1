//! The tables, plots and CSV of one experiment. Intervals are 95 %, over the graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::run::{KernelName, check_output};
use isoweight::store::AtomicFile;
use isoweight_cli::plot::{Chart, Look, Series, write_charts};
use isoweight_cli::{Report, table};
use serde_json::json;

use crate::cases::{Axis, Case, Experiment, Measured};

const CSV_HEADER: &str = "kernel,n,beta,block_size,graph,rate,amplitude,steps_per_draw,\
    seconds_per_step,acceptance,prepare_seconds\n";

/// A number worked out from a measurement, and from global Kawasaki's on the same graph.
type Quantity = fn(own: &Measured, baseline: &Measured) -> f64;

/// A column of the table, which is also a field of the JSON.
struct Column {
    heading: &'static str,
    key: &'static str,
    quantity: Quantity,
}

const COLUMNS: [Column; 5] = [
    Column {
        heading: "gain per step",
        key: "gain_per_step",
        quantity: gain_per_step,
    },
    Column {
        heading: "gain per second",
        key: "gain_per_second",
        quantity: gain_per_second,
    },
    Column {
        heading: "gain in draws a second",
        key: "gain_in_draws_per_second",
        quantity: gain_in_draws,
    },
    Column {
        heading: "ns a step",
        key: "nanoseconds_per_step",
        quantity: |own, _| 1e9 * own.mixing.seconds_per_step,
    },
    Column {
        heading: "preparation, s",
        key: "prepare_seconds",
        quantity: |own, _| own.prepare_seconds,
    },
];

fn decay_rate(own: &Measured, _baseline: &Measured) -> f64 {
    own.mixing.rate
}

fn gain_per_step(own: &Measured, baseline: &Measured) -> f64 {
    own.mixing.rate / baseline.mixing.rate
}

fn gain_per_second(own: &Measured, baseline: &Measured) -> f64 {
    own.mixing.rate_per_second() / baseline.mixing.rate_per_second()
}

fn gain_in_draws(own: &Measured, baseline: &Measured) -> f64 {
    own.mixing.draws_per_second() / baseline.mixing.draws_per_second()
}

/// The kernel's number in the palette, which is the same in every plot.
fn colour(kernel: KernelName) -> usize {
    kernel as usize
}

fn name_of(experiment: Experiment) -> String {
    format!("{experiment:?}").to_lowercase()
}

fn paths(name: &str, folder: &Path) -> [PathBuf; 3] {
    [".svg", "-curves.svg", ".csv"].map(|ending| folder.join(format!("{name}{ending}")))
}

/// A finished experiment, ready to be shown.
pub struct Figures<'a> {
    name: String,
    axis: Axis,
    /// The values along the axis at which something was measured.
    places: Vec<f64>,
    kernels: BTreeSet<KernelName>,
    cases: &'a [Case],
    results: &'a BTreeMap<Case, Measured>,
}

impl<'a> Figures<'a> {
    /// `results` must hold every one of `cases`.
    pub fn new(
        experiment: Experiment,
        cases: &'a [Case],
        results: &'a BTreeMap<Case, Measured>,
    ) -> Self {
        let axis = experiment.axis();
        let mut places: Vec<f64> = cases.iter().map(|case| axis.place_of(case)).collect();
        places.dedup();
        Self {
            name: name_of(experiment),
            axis,
            places,
            kernels: cases.iter().map(|case| case.kernel).collect(),
            cases,
            results,
        }
    }

    /// Fails now if the experiment's files could not be written later.
    pub fn check_outputs(experiment: Experiment, folder: &Path) -> Result<()> {
        for path in paths(&name_of(experiment), folder) {
            check_output(&path, None)?;
        }
        Ok(())
    }

    /// Writes two SVG files and a CSV file, named after the experiment.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let [trends_path, curves_path, csv_path] = paths(&self.name, folder);

        let per_step = self.trend("Per step", "decay rate τ", decay_rate);
        let per_second = self.trend(
            "Per second",
            "decay rate over global Kawasaki's",
            gain_per_second,
        );
        write_charts(&trends_path, &[per_step, per_second], 2)?;

        let decays: Vec<Chart> = self.places.iter().map(|&at| self.decays(at)).collect();
        write_charts(&curves_path, &decays, decays.len().min(2))?;

        AtomicFile::write_whole(csv_path, self.csv())?;
        Ok(())
    }

    /// Adds a row for each kernel at each place, as text and as JSON.
    pub fn add_table(&self, report: Report) -> Report {
        let mut places: Vec<Option<f64>> = self.places.iter().copied().map(Some).collect();
        if self.axis == Axis::Size && places.len() > 1 {
            // One more row pools all the sizes.
            places.push(None);
        }

        let axis = self.axis.label();
        let mut rows = Vec::new();
        let mut entries = Vec::new();
        for &kernel in &self.kernels {
            for &place in &places {
                let place_name = place.map_or("all".to_owned(), |place| place.to_string());
                let mut row = vec![kernel.to_string(), place_name];
                let mut entry = json!({"kernel": kernel.to_string(), axis: place});
                for column in COLUMNS {
                    let interval = self.interval(kernel, place, column.quantity);
                    row.push(interval.to_string());
                    entry[column.key] =
                        json!({"mean": interval.mean, "half_width": interval.half_width});
                }
                rows.push(row);
                entries.push(entry);
            }
        }

        let mut header = vec!["kernel", axis];
        header.extend(COLUMNS.map(|column| column.heading));
        report
            .text(format!("{}: gains are over global Kawasaki\n", self.name))
            .text(table(&header, rows))
            .json(&self.name, entries)
    }

    /// The cases at one place on the axis, or all of them for `None`.
    fn cases_at(&self, place: Option<f64>) -> impl Iterator<Item = &Case> {
        let is_there = move |case: &&Case| place.is_none_or(|at| self.axis.place_of(case) == at);
        self.cases.iter().filter(is_there)
    }

    /// The mean of a quantity over a kernel's graphs.
    fn interval(&self, kernel: KernelName, place: Option<f64>, quantity: Quantity) -> Interval {
        let cases = self.cases_at(place).filter(|case| case.kernel == kernel);
        Interval::of(cases.map(|case| {
            let baseline = case.with_kernel(KernelName::Kawasaki);
            quantity(&self.results[case], &self.results[&baseline])
        }))
    }

    /// A quantity along the axis, with a line for each kernel, as in Figures 4 and 5.
    fn trend(&self, title: &str, label: &'static str, quantity: Quantity) -> Chart {
        let mut series = Vec::new();
        for &kernel in &self.kernels {
            let point = |&place: &f64| {
                let interval = self.interval(kernel, Some(place), quantity);
                (place, interval.mean, interval.half_width)
            };
            series.push(Series {
                name: kernel.to_string(),
                colour: colour(kernel),
                look: Look::Points,
                points: self.places.iter().map(point).collect(),
            });
        }
        let logarithmic_x = self.axis == Axis::Size;
        Chart {
            title: title.to_owned(),
            axes: [(self.axis.label(), logarithmic_x), (label, true)],
            series,
        }
    }

    /// Each kernel's autocorrelation on the first graph, as in Figures 3, 7 and 8.
    fn decays(&self, place: f64) -> Chart {
        let on_first_graph = self.cases_at(Some(place)).filter(|case| case.graph == 0);
        let curves = on_first_graph.map(|case| {
            let mixing = &self.results[case].mixing;
            (case.kernel.to_string(), colour(case.kernel), mixing)
        });
        Chart::of_decays(format!("{} = {place}", self.axis.label()), curves)
    }

    /// A line for each case, with nothing averaged.
    fn csv(&self) -> String {
        let mut csv = CSV_HEADER.to_owned();
        for case in self.cases {
            let measured = &self.results[case];
            let cells = [
                case.kernel.to_string(),
                case.n.to_string(),
                case.beta().to_string(),
                case.block_size.to_string(),
                case.graph.to_string(),
                measured.mixing.rate.to_string(),
                measured.mixing.amplitude.to_string(),
                measured.mixing.steps_per_draw.to_string(),
                measured.mixing.seconds_per_step.to_string(),
                measured.mixing.acceptance.to_string(),
                measured.prepare_seconds.to_string(),
            ];
            csv += &cells.join(",");
            csv.push('\n');
        }
        csv
    }
}
