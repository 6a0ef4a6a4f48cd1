//! The paper's Table I, its energy curves (Figures 6 and 9), and pictures of the chosen pixels.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use isoweight::partition::BlockRule;
use isoweight::prelude::*;
use isoweight::select::{Criterion, Information};
use isoweight::solve::Solution;
use isoweight_cli::Report;
use isoweight_cli::plot::{Chart, Look, Series, write_charts, write_masks};

use crate::data::{Mnist, SIDE};
use crate::rivals::{Scoring, paper_pipeline, rivals};
use crate::scores::Scores;
use crate::walks::{STEPS, Trace, Visit, Walk, walks};
use crate::{Flags, PIXELS};

/// The inverse temperature of Figure 6 and Table I.
const BETA: f64 = 100.0;
/// The panels of Figure 9.
const APPENDIX_BETAS: [f64; 4] = [20.0, 50.0, 100.0, 150.0];

/// Numbers in the palette.
const BLUE: usize = 0;
const ORANGE: usize = 6;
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
    let proposed = paper_pipeline(BlockRule::Connected, seed)
        .prepare(&target)?
        .kernel(&target)?;
    let prepare_seconds = started.elapsed().as_secs_f64();

    let rivals = rivals(&target, seed)?;
    let ours = rivals
        .iter()
        .filter(|rival| rival.scoring == Scoring::EarlyAndLate);
    let race = Race {
        model: &model,
        lowest_energy,
        chains: flags.seeds.into(),
        seed,
        contestants: [
            Contestant {
                name: "paper",
                colour: BLUE,
                kernel: &proposed,
            },
            Contestant {
                name: "kawasaki",
                colour: RED,
                kernel: &GlobalKawasaki,
            },
        ]
        .into_iter()
        .chain(ours.map(|rival| Contestant {
            name: &rival.name,
            colour: ORANGE,
            kernel: &rival.kernel,
        }))
        .collect(),
    };
    race.write_figures(&flags.out)?;

    let mut scores = Scores::new(mnist);
    let walks_of = |kernel: &dyn Kernel<Boltzmann>| walks(&target, kernel, race.chains, seed);
    scores.add_table_one(&walks_of(&proposed)?, &walks_of(&GlobalKawasaki)?)?;
    for rival in &rivals {
        scores.add_rival(&rival.name, &walks_of(&rival.kernel)?, rival.scoring)?;
    }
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

fn random_selections(target: &Boltzmann, count: u64, seed: u64) -> Vec<Vec<usize>> {
    let selection = |index| {
        let mut rng = Stream::new(seed, "random mask", index);
        Visit::of(&target.initial_state(&mut rng)).pixels()
    };
    (0..count).map(selection).collect()
}

struct Contestant<'a> {
    name: &'a str,
    colour: usize,
    kernel: &'a dyn Kernel<Boltzmann>,
}

/// The kernels of the charts, each looking for low energies of the same model.
struct Race<'a> {
    model: &'a Model,
    lowest_energy: f64,
    chains: usize,
    seed: u64,
    contestants: Vec<Contestant<'a>>,
}

impl Race<'_> {
    fn walks(&self, contestant: &Contestant, beta: f64) -> Result<Vec<Walk>> {
        let target = Boltzmann::new(self.model, beta, Some(PIXELS))?;
        walks(&target, contestant.kernel, self.chains, self.seed)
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
        for contestant in &self.contestants {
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
