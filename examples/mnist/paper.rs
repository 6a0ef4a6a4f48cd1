//! The paper's Table I, its energy curves (Figures 6 and 9), and pictures of the chosen pixels.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;
use isoweight::select::{Criterion, Information};
use isoweight::solve::Solution;
use isoweight::surrogate::Simulator;
use isoweight_cli::plot::{Chart, Look, Series, write_charts, write_masks};
use isoweight_cli::{Report, table};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::data::{IMAGE_PIXELS, Mnist, SIDE, mask};
use crate::{Flags, PIXELS};

/// The inverse temperature of Figure 6 and Table I.
const BETA: f64 = 100.0;
/// The panels of Figure 9.
const APPENDIX_BETAS: [f64; 4] = [20.0, 50.0, 100.0, 150.0];
/// The length of every chain.
const STEPS: usize = 3000;
/// Table I scores the best state that a chain has met after this many steps.
const STOPS: [usize; 2] = [50, STEPS];

/// Numbers in the palette.
const BLUE: usize = 0;
const RED: usize = 2;
const BLACK: usize = 5;

pub fn reproduce(flags: &Flags, mnist: &Mnist, information: &Information) -> Result<Report> {
    let seed = flags.common.seed;
    // Appendix C gives the QUBO. The chains run on a copy without its weakest couplings.
    let full_model = information.model(PIXELS, Criterion::PAPER)?;
    let model = information.model(PIXELS, Criterion::PAPER.sparse(flags.threshold))?;
    let lowest_of_full = lowest_found(&full_model, seed)?;
    let lowest_energy = lowest_found(&model, seed)?.energy;

    let started = Instant::now();
    let target = Boltzmann::new(&model, BETA, Some(PIXELS))?;
    let proposed = pipeline(seed).prepare(&target)?.kernel(&target)?;
    let prepare_seconds = started.elapsed().as_secs_f64();

    let race = Race {
        model: &model,
        lowest_energy,
        chains: flags.seeds.into(),
        seed,
        paper: Contestant {
            name: "paper",
            colour: BLUE,
            kernel: &proposed,
        },
        kawasaki: Contestant {
            name: "kawasaki",
            colour: RED,
            kernel: &GlobalKawasaki,
        },
    };
    race.write_figures(&flags.out)?;

    let mut scores = Scores::new(mnist);
    scores.add_race(&race)?;
    let most_relevant = information.most_relevant(PIXELS)?;
    scores.add_picture("largest linear terms", &most_relevant);
    scores.add_baseline("largest linear terms", &[most_relevant])?;
    scores.add_baseline("random, 10 masks", &random_selections(&target, 10, seed))?;
    scores.add_baseline("greedy mRMR", &[information.mrmr(PIXELS)?])?;
    scores.add_baseline("lowest energy, no threshold", &[lowest_of_full.ones()])?;
    write_masks(&flags.out.join("mnist-masks.svg"), SIDE, &scores.pictures)?;

    let best_pixel = information.most_relevant(1)?[0];
    Ok(scores
        .report()
        .show("best_pixel", best_pixel)
        .show("its_information", information.relevance()[best_pixel])
        .show("lowest_energy", lowest_of_full.energy)
        .show("edges", model.coupling_count())
        .show("prepare_seconds", prepare_seconds))
}

/// The best state of a long search, to show how far the chains are from the bottom.
fn lowest_found(model: &Model, seed: u64) -> Result<Solution> {
    let solver = Solver::new().sweeps(400_000).seed(seed);
    Ok(solver.solve(model, Some(PIXELS))?.best().clone())
}

/// Section IV B: 50 blocks of 12 to 16 pixels, with circuits that start near weight 2.
fn pipeline(seed: u64) -> Pipeline {
    let block_sizes = [16; 46].into_iter().chain([12; 4]);
    Pipeline::paper()
        .partitioner(Partitioner::block_sizes(block_sizes))
        .sampler(Simulator::paper().start_density(2.0 / 16.0))
        .seed(seed)
}

fn random_selections(target: &Boltzmann, count: u64, seed: u64) -> Vec<Vec<usize>> {
    let selection = |index| {
        let mut rng = Stream::new(seed, "random mask", index);
        Visit::of(&target.initial_state(&mut rng)).pixels()
    };
    (0..count).map(selection).collect()
}

/// Where a chain was after one step.
struct Visit {
    energy: f64,
    /// Eight pixels to a byte, the first in the lowest bit.
    packed: Vec<u8>,
}

impl Visit {
    fn of(state: &State) -> Self {
        Self {
            energy: state.energy(),
            packed: state.packed(),
        }
    }

    /// The pixels that are chosen.
    fn pixels(&self) -> Vec<usize> {
        let is_chosen = |pixel: &usize| (self.packed[pixel / 8] >> (pixel % 8)) & 1 == 1;
        (0..IMAGE_PIXELS).filter(is_chosen).collect()
    }
}

/// All the visits of one chain, in order.
type Walk = Vec<Visit>;

/// The visit of lowest energy, and the earliest if there is a tie.
fn best_of(visits: &[Visit]) -> &Visit {
    let mut best = &visits[0];
    for visit in visits {
        if visit.energy < best.energy {
            best = visit;
        }
    }
    best
}

/// What a chart shows of a chain.
#[derive(Clone, Copy)]
enum Trace {
    Energy,
    BestSoFar,
}

impl Trace {
    fn label(self) -> &'static str {
        match self {
            Self::Energy => "energy",
            Self::BestSoFar => "best energy so far",
        }
    }

    fn after(self, steps: usize, walk: &[Visit]) -> f64 {
        match self {
            Self::Energy => walk[steps - 1].energy,
            Self::BestSoFar => best_of(&walk[..steps]).energy,
        }
    }

    /// The mean over chains with its 95 % interval, at steps evenly spaced on a log scale.
    fn curve(self, walks: &[Walk]) -> Vec<(f64, f64, f64)> {
        const SEGMENTS: u32 = 60;
        let point = |index| {
            let share_of_axis = f64::from(index) / f64::from(SEGMENTS);
            let steps = (STEPS as f64).powf(share_of_axis).round() as usize;
            let energy = Interval::of(walks.iter().map(|walk| self.after(steps, walk)));
            (steps as f64, energy.mean, energy.half_width)
        };
        (0..=SEGMENTS).map(point).collect()
    }
}

struct Contestant<'a> {
    name: &'static str,
    colour: usize,
    kernel: &'a dyn Kernel<Boltzmann>,
}

/// The paper's kernel and Kawasaki's, each looking for low energies of the same model.
struct Race<'a> {
    model: &'a Model,
    lowest_energy: f64,
    chains: usize,
    /// One seed gives both kernels the same starts, so their results are paired.
    seed: u64,
    paper: Contestant<'a>,
    kawasaki: Contestant<'a>,
}

impl Race<'_> {
    fn walks(&self, contestant: &Contestant, beta: f64) -> Result<Vec<Walk>> {
        let target = Boltzmann::new(self.model, beta, Some(PIXELS))?;
        let sampler = Sampler::new()
            .chains(self.chains)
            .steps(STEPS as u64)
            .burn_in(0)
            .seed(self.seed);
        let (_run, walks) = sampler.collect(&target, contestant.kernel, Visit::of)?;
        Ok(walks)
    }

    /// Figures 6 and 9.
    fn write_figures(&self, folder: &Path) -> Result<()> {
        let best_so_far = self.chart(BETA, Trace::BestSoFar)?;
        write_charts(&folder.join("mnist-best.svg"), &[best_so_far], 1)?;

        let mut panels = Vec::new();
        for beta in APPENDIX_BETAS {
            panels.push(self.chart(beta, Trace::Energy)?);
        }
        write_charts(&folder.join("mnist-betas.svg"), &panels, 2)
    }

    fn chart(&self, beta: f64, trace: Trace) -> Result<Chart> {
        let floor = self.lowest_energy;
        let mut series = vec![Series {
            name: "lowest found".to_owned(),
            colour: BLACK,
            look: Look::Dashed,
            points: vec![(1.0, floor, 0.0), (STEPS as f64, floor, 0.0)],
        }];
        for contestant in [&self.paper, &self.kawasaki] {
            series.push(Series {
                name: contestant.name.to_owned(),
                colour: contestant.colour,
                look: Look::Band,
                points: trace.curve(&self.walks(contestant, beta)?),
            });
        }
        Ok(Chart {
            title: format!("β = {beta}"),
            axes: [("step", true), (trace.label(), false)],
            series,
        })
    }
}

/// One way of choosing pixels, and how well it did.
struct Row {
    name: String,
    percent: Interval,
    /// Only the rows of a kernel have one.
    energy: Option<Interval>,
}

impl Row {
    fn cells(&self) -> Vec<String> {
        let energy = self.energy.map(|energy| format!("{energy:.3}"));
        vec![
            self.name.clone(),
            self.percent.to_string(),
            energy.unwrap_or_default(),
        ]
    }

    fn json(&self) -> Value {
        json!({
            "selection": self.name,
            "percent": self.percent.mean,
            "half_width": self.percent.half_width,
        })
    }
}

/// Table I as it is built, with captioned pictures of some of its selections.
struct Scores<'a> {
    mnist: &'a Mnist,
    rows: Vec<Row>,
    pictures: Vec<(String, Vec<u8>)>,
}

impl<'a> Scores<'a> {
    fn new(mnist: &'a Mnist) -> Self {
        Self {
            mnist,
            rows: Vec::new(),
            pictures: Vec::new(),
        }
    }

    /// Adds both kernels, and then their difference, chain by chain.
    fn add_race(&mut self, race: &Race) -> Result<()> {
        let paper = self.add_contestant(race, &race.paper)?;
        let kawasaki = self.add_contestant(race, &race.kawasaki)?;
        for (index, stop) in STOPS.into_iter().enumerate() {
            let pairs = paper[index].iter().zip(&kawasaki[index]);
            self.rows.push(Row {
                name: format!("paired difference, {stop} steps"),
                percent: Interval::of(pairs.map(|(ours, theirs)| ours - theirs)),
                energy: None,
            });
        }
        Ok(())
    }

    /// Adds a row for each of [`STOPS`], and returns the accuracies by stop and then by chain.
    fn add_contestant(&mut self, race: &Race, contestant: &Contestant) -> Result<Vec<Vec<f64>>> {
        let walks = race.walks(contestant, BETA)?;
        let mut by_stop = Vec::new();
        for stop in STOPS {
            let best: Vec<&Visit> = walks.iter().map(|walk| best_of(&walk[..stop])).collect();
            let selections: Vec<Vec<usize>> = best.iter().map(|visit| visit.pixels()).collect();
            let percents = self.percents(&selections)?;

            let name = format!("{}, {stop} steps", contestant.name);
            self.add_picture(&name, &selections[0]);
            self.rows.push(Row {
                name,
                percent: Interval::of(percents.iter().copied()),
                energy: Some(Interval::of(best.iter().map(|visit| visit.energy))),
            });
            by_stop.push(percents);
        }
        Ok(by_stop)
    }

    fn add_baseline(&mut self, name: &str, selections: &[Vec<usize>]) -> Result<()> {
        let percent = Interval::of(self.percents(selections)?);
        self.rows.push(Row {
            name: name.to_owned(),
            percent,
            energy: None,
        });
        Ok(())
    }

    fn add_picture(&mut self, caption: &str, pixels: &[usize]) {
        self.pictures.push((caption.to_owned(), mask(pixels)));
    }

    fn percents(&self, selections: &[Vec<usize>]) -> Result<Vec<f64>> {
        selections
            .par_iter()
            .map(|pixels| self.mnist.percent_correct(pixels))
            .collect()
    }

    fn report(&self) -> Report {
        let header = ["selection", "accuracy, %", "energy"];
        let entries: Vec<Value> = self.rows.iter().map(Row::json).collect();
        Report::default()
            .text(table(&header, self.rows.iter().map(Row::cells)))
            .json("table", entries)
    }
}
