//! The K most telling columns of a table.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use clap::builder::BoolishValueParser;
use isoweight::formats::TableReader;
use isoweight::prelude::*;
use isoweight::select::{Binning, Classifier, Dataset, Information, Selector};
use support::{Common, Report};

/// Chooses K features on three quarters of a table's rows, and scores them on the rest.
#[derive(Parser)]
struct Flags {
    /// A delimited table [default: a generated one]
    data: Option<PathBuf>,
    /// The class column: a name, a position from 0, or `last`
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// The number of features [default: 5, or all if there are fewer]
    #[arg(long)]
    k: Option<usize>,
    /// Whether the first row holds names: yes or no [default: detected]
    #[arg(long, value_parser = BoolishValueParser::new())]
    header: Option<bool>,
    /// The most bins for a column of numbers
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(2..=64))]
    bins: u8,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

/// Column `i` is a noisy view of cause `i % 10`, and the class depends on the first five causes.
fn generated(seed: u64) -> anyhow::Result<Dataset> {
    let (mut rng, mut values, mut labels) = (Stream::new(seed, "table", 0), Vec::new(), Vec::new());
    for _ in 0..2000 {
        let causes = [(); 10].map(|()| rng.uniform() - 0.5);
        values.extend((0..30).map(|i| causes[i % 10] + 0.2 * rng.uniform()));
        labels.push(u8::from(
            causes
                .iter()
                .zip([3.0, 2.5, 2.0, 1.5, 1.0])
                .map(|(cause, effect)| cause * effect)
                .sum::<f64>()
                > 0.0,
        ));
    }
    Ok(Dataset::from_numbers(&values, &labels)?)
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    flags.common.use_threads()?;
    let (seed, mut warnings) = (flags.common.seed, Vec::new());
    let dataset = match &flags.data {
        None => generated(seed)?,
        Some(path) => {
            let table = TableReader::new().header(flags.header).read(path)?;
            let advice = || {
                format!(
                    "--label must name a column of {}: `last`, a position from 0, or one of {:?}",
                    path.display(),
                    table.names
                )
            };
            let label = flags
                .label
                .as_ref()
                .and_then(|label| table.find(label))
                .with_context(advice)?;
            let dataset = Dataset::from_table(&table, label)
                .with_context(|| format!("{}, column {:?}", path.display(), table.names[label]))?;
            let unlabelled = table.rows() - dataset.rows();
            warnings = table.warnings;
            warnings.extend(
                (unlabelled > 0).then(|| format!("{unlabelled} rows with no label were left out")),
            );
            dataset
        }
    };

    let (count, binning) = (
        flags.k.unwrap_or(dataset.names().len().min(5)),
        Binning::Quantiles(flags.bins.into()),
    );
    let (training, test) = dataset.split(4, 0, seed);
    let selection = Selector::new(count)
        .binning(binning)
        .seed(seed)
        .select(&training)?;
    let accuracy = |features: &[usize]| {
        anyhow::Ok(Classifier::fit(&training, features)?.score(&test)?.accuracy)
    };

    Ok(Report::default()
        .show("features", &selection.features)
        .show(
            "names",
            selection
                .features
                .iter()
                .map(|&feature| &dataset.names()[feature])
                .collect::<Vec<_>>(),
        )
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
        .warn((selection.idle > 0).then(|| {
            format!(
                "{} of the features are constant or copies of others",
                selection.idle
            )
        })))
}
