use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;
use clap::builder::BoolishValueParser;
use isoweight::formats::TableReader;
use isoweight::prelude::*;
use isoweight::select::{Binning, Classifier, Dataset, Information, Selector};

use super::Command;
use crate::{Common, Report};

const DEFAULT_FEATURES: usize = 5;
/// One of this many folds of the rows is held out.
const FOLDS: usize = 4;

/// Chooses K features on three quarters of a table's rows, and scores them on the rest.
#[derive(Parser)]
#[command(after_help = "Example:\n  isoweight select --k 4 --bins 8")]
pub struct Select {
    /// A delimited table [default: a generated one]
    data: Option<PathBuf>,
    /// The class column: a name, a position from 0, or `last`
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// The number of features [default: 5, or all if there are fewer]
    #[arg(long, value_parser = crate::count::<usize>)]
    k: Option<usize>,
    /// Whether the first row holds names: yes or no [default: detected]
    #[arg(long, value_parser = BoolishValueParser::new())]
    header: Option<bool>,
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
        let (dataset, warnings) = match &self.data {
            Some(path) => self.read(path)?,
            None => (generated(seed)?, Vec::new()),
        };
        let count = self
            .k
            .unwrap_or(dataset.names().len().min(DEFAULT_FEATURES));
        let binning = Binning::Quantiles(self.bins.into());
        let (training, test) = dataset.split(FOLDS, 0, seed);
        let selection = Selector::new(count)
            .binning(binning)
            .seed(seed)
            .select(&training)?;

        let accuracy = |features: &[usize]| {
            anyhow::Ok(Classifier::fit(&training, features)?.score(&test)?.accuracy)
        };
        let names: Vec<_> = selection
            .features
            .iter()
            .map(|&feature| &dataset.names()[feature])
            .collect();
        let idle = selection.idle;
        Ok(Report::default()
            .show("features", &selection.features)
            .show("names", names)
            .show("accuracy", accuracy(&selection.features)?)
            .show(
                "mrmr_accuracy",
                accuracy(&Information::new(&training, binning).mrmr(count)?)?,
            )
            .show("guessing_accuracy", accuracy(&[])?)
            .show("held_out_rows", test.rows())
            .show("redundancy", selection.criterion.redundancy)
            .show("synergy", selection.criterion.synergy)
            .warn(warnings)
            .warn(
                (idle > 0)
                    .then(|| format!("{idle} of the features are constant or copies of others")),
            ))
    }
}

impl Select {
    /// The table as a dataset, and what its reader had to say.
    fn read(&self, path: &Path) -> Result<(Dataset, Vec<String>)> {
        let table = TableReader::new().header(self.header).read(path)?;
        let file = path.display();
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
        let place = || format!("{file}, column {:?}", names[label]);
        let dataset = Dataset::from_table(&table, label).with_context(place)?;

        let unlabelled = table.rows() - dataset.rows();
        let mut warnings = table.warnings;
        if unlabelled > 0 {
            warnings.push(format!("{unlabelled} rows with no label were left out"));
        }
        Ok((dataset, warnings))
    }
}

/// Each column is a noisy view of one of a few causes, and the class depends on the first five.
fn generated(seed: u64) -> Result<Dataset> {
    const ROWS: usize = 2000;
    const COLUMNS: usize = 30;
    const CAUSES: usize = 10;
    const EFFECTS: [f64; 5] = [3.0, 2.5, 2.0, 1.5, 1.0];
    const NOISE: f64 = 0.2;

    let mut rng = Stream::new(seed, "table", 0);
    let mut values = Vec::new();
    let mut labels = Vec::new();
    for _ in 0..ROWS {
        let causes = [(); CAUSES].map(|()| rng.uniform() - 0.5);
        values.extend((0..COLUMNS).map(|column| causes[column % CAUSES] + NOISE * rng.uniform()));
        let score: f64 = causes
            .iter()
            .zip(EFFECTS)
            .map(|(cause, effect)| cause * effect)
            .sum();
        labels.push(u8::from(score > 0.0));
    }
    Ok(Dataset::from_numbers(&values, &labels)?)
}
