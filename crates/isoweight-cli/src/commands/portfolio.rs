use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Parser, ValueEnum};
use isoweight::formats::{AssetKind, AssetReader};
use isoweight::model::Label;
use isoweight::nalgebra::DMatrix;
use isoweight::prelude::*;

use super::Command;
use crate::rule_flags::{RuleFlags, show_counts};
use crate::{Common, Report};

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Prices,
    /// A gain of 2 % is 0.02
    Returns,
    /// A gain of 2 % is 2
    PercentReturns,
    /// A gain of 2 % is 1.02
    GrossReturns,
    Covariance,
    /// Needs standard deviations beside the means
    Correlation,
}

impl From<Kind> for AssetKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Prices => Self::Prices,
            Kind::Returns => Self::Returns,
            Kind::PercentReturns => Self::PercentReturns,
            Kind::GrossReturns => Self::GrossReturns,
            Kind::Covariance => Self::Covariance,
            Kind::Correlation => Self::Correlation,
        }
    }
}

/// Chooses the K assets with the least λ·variance − (1 − λ)·mean.
///
/// Sectors are groups, and a holding that must stay is fixed at 1. Assets go by their names in
/// the file, or else are numbered from 0, as in the report's `labels`.
#[derive(Parser)]
#[command(after_help = "Example:\n  isoweight portfolio --k 8 --risk-aversion 0.95 --fix 3=1")]
pub struct Portfolio {
    /// A table of prices, returns or covariances, or an OR-Library file; `-` is standard input
    /// [default: 60 generated assets]
    assets: Option<PathBuf>,
    /// What the table's numbers are [default: detected]
    #[arg(long, requires = "assets")]
    kind: Option<Kind>,
    /// The mean returns that go with a matrix, by asset
    #[arg(long, value_name = "FILE", requires = "assets")]
    means: Option<PathBuf>,
    /// The number of assets to hold
    #[arg(long, default_value_t = 10, value_parser = crate::count::<usize>)]
    k: usize,
    #[command(flatten)]
    rules: RuleFlags,
    /// λ, from 0 (only the mean counts) to 1 (only the variance)
    #[arg(long, default_value_t = 0.9)]
    risk_aversion: f64,
    /// Search for this long
    #[arg(long, default_value_t = 1.0)]
    seconds: f64,
    #[command(flatten)]
    common: Common,
}

/// The assets' returns.
struct Market {
    means: Vec<f64>,
    covariance: DMatrix<f64>,
    names: Option<Vec<String>>,
    description: String,
    warnings: Vec<String>,
}

impl Command for Portfolio {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        let Market {
            means,
            covariance,
            names,
            description,
            warnings,
        } = self.market()?;
        let mut task = Task::portfolio(&means, &covariance, self.k, self.risk_aversion)?;
        if let Some(names) = names {
            task.model = task.model.with_labels(names)?;
        }
        let name = self
            .assets
            .as_ref()
            .map_or("the generated assets".into(), |path| path.to_string_lossy());
        let posed = self
            .rules
            .rules()
            .pose(&task.model, task.weight.into(), &name)?;
        let solver = Solver::new().seconds(self.seconds).seed(self.common.seed);
        let solved = solver
            .control(self.common.control()?)
            .solve_problem(&posed.problem)?;

        let held = solved.best().ones();
        let labels: Vec<Label> = held.iter().map(|&asset| task.model.label(asset)).collect();
        let total_return: f64 = held.iter().map(|&asset| means[asset]).sum();
        // In equal shares, the variance is the mean of the held assets' covariances.
        let variance = covariance.select_rows(&held).select_columns(&held).mean();
        let report = Report::default()
            .line("read", &description)
            .json("read", serde_json::json!({ "description": description }))
            .show("n", means.len())
            .show("ones", &held)
            .show("labels", labels)
            .show("mean_return", total_return / self.k as f64)
            .show("deviation", variance.sqrt())
            .show("objective", task.objective(solved.best().energy))
            .show("stopped", solved.finish.to_string());
        let report = show_counts(report, &posed.problem, &solved.best().bits);
        Ok(report.warn(warnings).warn(posed.warnings))
    }
}

impl Portfolio {
    fn market(&self) -> Result<Market> {
        let Some(path) = &self.assets else {
            return Ok(generated(self.common.seed));
        };
        let mut reader = AssetReader::new().kind(self.kind.map(AssetKind::from));
        if let Some(means) = &self.means {
            reader = reader.means_file(means);
        }
        let assets = if path == Path::new("-") {
            reader.read_from(std::io::stdin().lock(), "standard input")?
        } else {
            reader.read(path)?
        };
        Ok(Market {
            means: assets.means,
            covariance: assets.covariance,
            names: assets.names,
            description: assets.description,
            warnings: assets.warnings,
        })
    }
}

/// Returns of the size of weekly ones, driven by a few shared factors.
fn generated(seed: u64) -> Market {
    const ASSETS: usize = 60;
    const FACTORS: usize = 5;
    const LOWEST_EXPOSURE: f64 = -0.01;
    const EXPOSURE_RANGE: f64 = 0.04;
    const HIGHEST_MEAN: f64 = 0.004;
    const OWN_VARIANCE: f64 = 4e-4;

    let mut rng = Stream::new(seed, "assets", 0);
    let exposures = DMatrix::from_fn(ASSETS, FACTORS, |_, _| {
        EXPOSURE_RANGE * rng.uniform() + LOWEST_EXPOSURE
    });
    Market {
        means: (0..ASSETS).map(|_| HIGHEST_MEAN * rng.uniform()).collect(),
        covariance: &exposures * exposures.transpose()
            + DMatrix::identity(ASSETS, ASSETS) * OWN_VARIANCE,
        names: None,
        description: format!("{ASSETS} generated assets"),
        warnings: Vec::new(),
    }
}
