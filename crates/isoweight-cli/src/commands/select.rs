use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;
use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};
use isoweight::formats::TableReader;
use isoweight::prelude::*;
use isoweight::select::{Binning, Dataset, Labelled, Selector, Task};

use super::Command;
use crate::{Common, Report};

const DEFAULT_FEATURES: usize = 5;

/// Chooses K features on three quarters of a table's rows, and scores them on the rest.
#[derive(Parser)]
#[command(after_help = "Example:\n  isoweight select --k 4 --bins 8")]
pub struct Select {
    /// A delimited table, or - for standard input [default: a generated one]
    data: Option<PathBuf>,
    /// The column to predict: a name, a position from 0, or `last`
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// Whether the label is a class or a quantity [default: detected]
    #[arg(long, value_parser = either(("classify", Task::Classify), ("regress", Task::Regress)))]
    task: Option<Task>,
    /// A column to leave out, named as for --label; repeat it for more
    #[arg(long, value_name = "COLUMN", requires = "data")]
    drop: Vec<String>,
    /// The number of features [default: 5, or all if there are fewer]
    #[arg(long, value_parser = crate::count::<usize>)]
    k: Option<usize>,
    /// Whether the first row holds names: yes or no [default: detected]
    #[arg(long, value_parser = BoolishValueParser::new())]
    header: Option<bool>,
    /// The decimal mark; the other may group thousands [default: detected]
    #[arg(long = "decimal", value_name = "MARK")]
    #[arg(value_parser = either(("point", false), ("comma", true)))]
    decimal_comma: Option<bool>,
    /// The most bins for a column of numbers
    #[arg(long, default_value_t = 5, value_parser = crate::count_in::<u8>(2..=64))]
    bins: u8,
    #[command(flatten)]
    common: Common,
}

impl Command for Select {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        self.common.use_threads()?;
        let seed = self.common.seed;
        let (dataset, positions, report) = match &self.data {
            Some(path) => {
                let (labelled, report) = self.read(path)?;
                (labelled.dataset, labelled.positions, report)
            }
            None => {
                let dataset = generated(self.task, seed)?;
                let positions = (0..dataset.names().len()).collect();
                (dataset, positions, Report::default())
            }
        };
        let count = self.k.unwrap_or(positions.len().min(DEFAULT_FEATURES));
        let evaluation = Selector::new(count)
            .binning(Binning::Quantiles(self.bins.into()))
            .seed(seed)
            .evaluate(&dataset)?;

        let selection = &evaluation.selection;
        let chosen = || selection.features.iter().copied();
        let features: Vec<_> = chosen().map(|feature| positions[feature]).collect();
        let names: Vec<_> = chosen().map(|feature| &dataset.names()[feature]).collect();
        let score = match dataset.task() {
            Task::Regress => "r_squared",
            _ => "accuracy",
        };
        Ok(report
            .show("task", dataset.task().to_string())
            .show("features", features)
            .show("names", names)
            .show(score, evaluation.score)
            .show(&format!("mrmr_{score}"), evaluation.mrmr_score)
            .show(&format!("guessing_{score}"), evaluation.guessing_score)
            .show("held_out_rows", evaluation.held_out_rows)
            .show("redundancy", selection.criterion.redundancy)
            .show("synergy", selection.criterion.synergy)
            .warn(&evaluation.warnings))
    }
}

impl Select {
    /// The table made ready, and a report of what was read.
    fn read(&self, path: &Path) -> Result<(Labelled, Report)> {
        let reader = TableReader::new()
            .header(self.header)
            .decimal_comma(self.decimal_comma)
            .text_columns(&self.drop);
        let (table, file) = if path == Path::new("-") {
            let name = "standard input";
            (reader.read_from(io::stdin().lock(), name)?, name.to_owned())
        } else {
            (reader.read(path)?, path.display().to_string())
        };

        let names = &table.names;
        let advice = || {
            format!(
                "--label must name a column of {file}: `last`, a position from 0, or one of {names:?}"
            )
        };
        let label = self
            .label
            .as_ref()
            .and_then(|label| table.find(label))
            .with_context(advice)?;
        // The reader has refused any name that is no column's.
        let dropped: Vec<_> = self.drop.iter().flat_map(|name| table.find(name)).collect();
        let place = || format!("{file}, column {:?}", names[label]);
        let labelled = Labelled::new(&table, label, self.task, &dropped).with_context(place)?;

        let numeric = labelled.numeric;
        let categorical = labelled.positions.len() - numeric;
        let summary = format!(
            "{} rows and {} columns, separated by {:?}",
            table.rows(),
            names.len(),
            table.separator
        );
        let mut report = Report::default()
            .line("read", summary)
            .line(
                "candidates",
                format!("{numeric} numeric, {categorical} categorical"),
            )
            .json("rows", table.rows())
            .json("columns", names.len())
            .json("separator", table.separator)
            .json("numeric_features", numeric)
            .json("categorical_features", categorical)
            .json("left_out", &labelled.left_out)
            .warn(&table.warnings)
            .warn(&labelled.warnings);
        if !labelled.left_out.is_empty() {
            report = report.line("left_out", &labelled.left_out);
        }
        Ok((labelled, report.show("label", &names[label])))
    }
}

/// Parses one of two words as the value beside it.
fn either<T: Copy + Send + Sync + 'static>(
    first: (&'static str, T),
    second: (&'static str, T),
) -> impl TypedValueParser<Value = T> {
    let value_of = move |word: String| if word == first.0 { first.1 } else { second.1 };
    PossibleValuesParser::new([first.0, second.0]).map(value_of)
}

/// Each column is a noisy view of one of a few causes, and the label depends on the first five.
fn generated(task: Option<Task>, seed: u64) -> Result<Dataset> {
    const ROWS: usize = 2000;
    const COLUMNS: usize = 30;
    const CAUSES: usize = 10;
    const EFFECTS: [f64; 5] = [3.0, 2.5, 2.0, 1.5, 1.0];
    const NOISE: f64 = 0.2;

    let mut rng = Stream::new(seed, "table", 0);
    let mut values = Vec::new();
    let mut scores = Vec::new();
    for _ in 0..ROWS {
        let causes = [(); CAUSES].map(|()| rng.uniform() - 0.5);
        values.extend((0..COLUMNS).map(|column| causes[column % CAUSES] + NOISE * rng.uniform()));
        let score: f64 = causes
            .iter()
            .zip(EFFECTS)
            .map(|(cause, effect)| cause * effect)
            .sum();
        scores.push(score);
    }
    if task == Some(Task::Regress) {
        return Ok(Dataset::from_quantities(&values, &scores)?);
    }
    let labels: Vec<u8> = scores.iter().map(|&score| u8::from(score > 0.0)).collect();
    Ok(Dataset::from_numbers(&values, &labels)?)
}
