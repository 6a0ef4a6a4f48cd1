//! The paper's Table I, with our further rows. Intervals are 95 %, over the chains.

use anyhow::Result;
use isoweight::mcmc::diagnostics::Interval;
use isoweight_cli::{Report, table};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::data::{Mnist, mask};
use crate::rivals::Scoring;
use crate::walks::{STEPS, Visit, Walk, best_of};

/// Table I scores the best state that a chain has met after this many steps. Beside each is the
/// least scoring that fits a classifier there.
const STOPS: [(usize, Scoring); 2] = [(50, Scoring::Early), (STEPS, Scoring::EarlyAndLate)];

/// One way of choosing pixels, and how well it did.
#[derive(Default)]
struct Row {
    name: String,
    percent: Option<Interval>,
    /// The accuracy less that of Kawasaki's chain from the same start.
    lead: Option<Interval>,
    energy: Option<Interval>,
}

impl Row {
    fn cells(&self) -> Vec<String> {
        let plain = |interval: Option<Interval>| interval.map(|value| value.to_string());
        vec![
            self.name.clone(),
            plain(self.percent).unwrap_or_default(),
            plain(self.lead).unwrap_or_default(),
            self.energy
                .map(|energy| format!("{energy:.3}"))
                .unwrap_or_default(),
        ]
    }

    fn json(&self) -> Value {
        let whole =
            |interval: Interval| json!({"mean": interval.mean, "half_width": interval.half_width});
        json!({
            "selection": self.name,
            "percent": self.percent.map(|percent| percent.mean),
            "half_width": self.percent.map(|percent| percent.half_width),
            "over_kawasaki": self.lead.map(whole),
            "energy": self.energy.map(whole),
        })
    }
}

/// The table as it is built, with captioned pictures of some of its selections.
pub struct Scores<'a> {
    mnist: &'a Mnist,
    rows: Vec<Row>,
    /// Those of the kernels that the paper does not have.
    rival_rows: Vec<Row>,
    /// Kawasaki's accuracies, by stop and then by chain.
    baseline: Vec<Vec<f64>>,
    pub pictures: Vec<(String, Vec<u8>)>,
}

impl<'a> Scores<'a> {
    pub fn new(mnist: &'a Mnist) -> Self {
        Self {
            mnist,
            rows: Vec::new(),
            rival_rows: Vec::new(),
            baseline: Vec::new(),
            pictures: Vec::new(),
        }
    }

    /// Adds the paper's two kernels, and then their difference, chain by chain.
    pub fn add_table_one(&mut self, paper: &[Walk], kawasaki: &[Walk]) -> Result<()> {
        let (paper_rows, paper) = self.score("paper", paper, Scoring::EarlyAndLate)?;
        let (kawasaki_rows, kawasaki) = self.score("kawasaki", kawasaki, Scoring::EarlyAndLate)?;
        self.rows
            .extend(paper_rows.into_iter().chain(kawasaki_rows));
        self.baseline = kawasaki;
        for (index, (stop, _)) in STOPS.into_iter().enumerate() {
            self.rows.push(Row {
                name: format!("paired difference, {stop} steps"),
                percent: Some(self.lead(index, &paper[index])),
                ..Row::default()
            });
        }
        Ok(())
    }

    /// Adds another kernel. Table I must be there already.
    pub fn add_rival(&mut self, name: &str, walks: &[Walk], scoring: Scoring) -> Result<()> {
        let (mut rows, by_stop) = self.score(name, walks, scoring)?;
        for (index, percents) in by_stop.iter().enumerate() {
            rows[index].lead = Some(self.lead(index, percents));
        }
        self.rival_rows.extend(rows);
        Ok(())
    }

    fn lead(&self, stop_index: usize, percents: &[f64]) -> Interval {
        let pairs = percents.iter().zip(&self.baseline[stop_index]);
        Interval::of(pairs.map(|(ours, theirs)| ours - theirs))
    }

    /// A row for each of [`STOPS`], and the accuracies by chain at those that are scored.
    fn score(
        &mut self,
        name: &str,
        walks: &[Walk],
        scoring: Scoring,
    ) -> Result<(Vec<Row>, Vec<Vec<f64>>)> {
        let mut rows = Vec::new();
        let mut by_stop = Vec::new();
        for (stop, needed) in STOPS {
            let best: Vec<&Visit> = walks.iter().map(|walk| best_of(&walk[..stop])).collect();
            let selections: Vec<Vec<usize>> = best.iter().map(|visit| visit.pixels()).collect();
            let mut row = Row {
                name: format!("{name}, {stop} steps"),
                energy: Some(Interval::of(best.iter().map(|visit| visit.energy))),
                ..Row::default()
            };
            if scoring >= needed {
                let percents = self.percents(&selections)?;
                row.percent = Some(Interval::of(percents.iter().copied()));
                by_stop.push(percents);
            }
            if scoring == Scoring::EarlyAndLate {
                self.add_picture(&row.name, &selections[0]);
            }
            rows.push(row);
        }
        Ok((rows, by_stop))
    }

    pub fn add_baseline(&mut self, name: &str, selections: &[Vec<usize>]) -> Result<()> {
        self.rows.push(Row {
            name: name.to_owned(),
            percent: Some(Interval::of(self.percents(selections)?)),
            ..Row::default()
        });
        Ok(())
    }

    pub fn add_picture(&mut self, caption: &str, pixels: &[usize]) {
        self.pictures.push((caption.to_owned(), mask(pixels)));
    }

    fn percents(&self, selections: &[Vec<usize>]) -> Result<Vec<f64>> {
        selections
            .par_iter()
            .map(|pixels| self.mnist.percent_correct(pixels))
            .collect()
    }

    pub fn report(&self) -> Report {
        let header = ["selection", "accuracy, %", "over Kawasaki", "energy"];
        let all_rows = self.rows.iter().chain(&self.rival_rows);
        let entries = |rows: &[Row]| rows.iter().map(Row::json).collect::<Vec<_>>();
        Report::default()
            .text(table(&header, all_rows.map(Row::cells)))
            .json("table", entries(&self.rows))
            .json("rivals", entries(&self.rival_rows))
    }
}
