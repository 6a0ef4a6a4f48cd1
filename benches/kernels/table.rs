//! The gains on each case, with intervals over seeds.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;

use crate::cases::{Case, FEW_ONES};
use crate::measure::{Comparison, FEW_CHAINS, MANY_CHAINS, Performance, name_of};

/// A mean energy may differ from the baseline's by this many standard errors. They come from short
/// runs, so their tails are longer than a normal law's.
const MOST_ERRORS: f64 = 5.0;

/// One case at one β, with a comparison for each seed.
#[derive(Default)]
struct Row {
    size: String,
    with_many: Vec<Comparison>,
    with_few: Vec<Comparison>,
}

impl Row {
    fn add(&mut self, target: &Boltzmann, seed: u64) -> Result<()> {
        let ones = target.weight().unwrap_or(0);
        self.size = format!("{ones} of {}", target.model().variables());
        let baseline = Performance::of(target, &GlobalKawasaki, seed)?;
        (self.with_many).push(Comparison::of(&baseline, MANY_CHAINS, seed)?);
        (self.with_few).push(Comparison::of(&baseline, FEW_CHAINS, seed)?);
        Ok(())
    }

    fn all(&self) -> impl Iterator<Item = &Comparison> {
        self.with_many.iter().chain(&self.with_few)
    }

    fn cells(&self) -> String {
        let choices = self.with_many.iter().map(|run| name_of(run.choice));
        let choices = Vec::from_iter(BTreeSet::from_iter(choices)).join(" or ");
        let gain = |runs: &[Comparison]| rounded(Interval::of(runs.iter().map(|run| run.gain)));
        let per_step = Interval::of(self.with_many.iter().map(|run| run.gain_per_step)).mean;
        let slowest = self
            .all()
            .map(|run| run.preparation_seconds)
            .fold(0.0, f64::max);
        let (many, few) = (gain(&self.with_many), gain(&self.with_few));
        format!("{choices} | {many} | {few} | {per_step:.0} | {slowest:.2}")
    }
}

fn rounded(interval: Interval) -> String {
    let decimals = usize::from(interval.mean < 20.0);
    format!("{interval:.decimals$}")
}

/// Prints each row when it is done, and fails if any mean energy is off.
pub fn print(cases: &[Case], seeds: u64) -> Result<()> {
    println!(
        "\n| Set | Model | K of N | β | `auto` chose | Gain, {MANY_CHAINS} chains | \
         {FEW_CHAINS} chains | Swaps that a step is worth | Preparation, s |"
    );
    println!("{}|", "|---".repeat(9));
    let mut log_gains_with_few_ones = vec![Vec::new(); seeds as usize];
    let mut energy_errors = Vec::new();
    for case in cases {
        let mut rows: Vec<Row> = case.betas.iter().map(|_| Row::default()).collect();
        for seed in 0..seeds {
            let problem = (case.problem)(seed)?;
            for (row, &beta) in rows.iter_mut().zip(&case.betas) {
                row.add(&Boltzmann::of(&problem, beta)?, seed)?;
            }
        }
        for (row, beta) in rows.iter().zip(&case.betas) {
            let Case { set, name, .. } = case;
            println!(
                "| {set} | {name} | {} | {beta} | {} |",
                row.size,
                row.cells()
            );
            energy_errors.extend(row.all().map(|run| run.energy_error));
            if case.set == FEW_ONES {
                for (logs, run) in log_gains_with_few_ones.iter_mut().zip(&row.with_many) {
                    logs.push(run.gain.ln());
                }
            }
        }
    }

    if !log_gains_with_few_ones[0].is_empty() {
        let geometric_mean = |logs: Vec<f64>| Interval::of(logs).mean.exp();
        let gain = Interval::of(log_gains_with_few_ones.into_iter().map(geometric_mean));
        println!("\nThe geometric mean of the gains with few ones: {gain:.1}");
    }
    let largest = energy_errors
        .iter()
        .fold(0.0, |size, error| error.abs().max(size));
    let errors = Interval::of(energy_errors.iter().copied());
    println!(
        "Mean energies less Kawasaki's, in standard errors, over {} runs: mean {:.2}, \
         deviation {:.2}, largest {largest:.1}",
        energy_errors.len(),
        errors.mean,
        errors.deviation
    );
    ensure!(largest <= MOST_ERRORS, "a mean energy is off");
    Ok(())
}
