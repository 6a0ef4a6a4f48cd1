//! The paper's table, energy curves and masks.

use std::time::Instant;

use anyhow::Result;
use isoweight::mcmc::diagnostics::Interval;
use isoweight::prelude::*;
use isoweight::select::{Criterion, Information};
use isoweight::surrogate::Simulator;
use isoweight_cli::plot::{Chart, Look, Series, write_charts, write_masks};
use isoweight_cli::{Report, table};
use rayon::prelude::*;

use crate::{Flags, PIXELS, mask};

const STOPS: [usize; 2] = [50, 3000];

/// Each chain's energy and pixels after every step.
type Walks = Vec<Vec<(f64, Vec<u8>)>>;

pub fn reproduce(
    flags: &Flags,
    information: &Information,
    percent: impl Fn(&[usize]) -> Result<f64> + Sync,
) -> Result<Report> {
    let (seed, full) = (
        flags.common.seed,
        information.model(PIXELS, Criterion::PAPER)?,
    );
    let model = information.model(PIXELS, Criterion::PAPER.sparse(flags.threshold))?;
    let lowest = |model| {
        anyhow::Ok(
            Solver::new()
                .sweeps(400_000)
                .seed(seed)
                .solve(model, Some(PIXELS))?
                .best()
                .clone(),
        )
    };
    let (lowest_full, floor) = (lowest(&full)?, lowest(&model)?.energy);

    // 50 blocks of 12 to 16 pixels, with circuits that start near weight 2.
    let started = Instant::now();
    let pipeline = Pipeline::paper().partitioner(Partitioner::block_sizes(
        [16; 46].into_iter().chain([12; 4]),
    ));
    let target = Boltzmann::new(&model, 100.0, Some(PIXELS))?;
    let proposed = pipeline
        .sampler(Simulator::paper().start_density(2.0 / 16.0))
        .seed(seed)
        .prepare(&target)?
        .kernel(&target)?;
    let preparation = started.elapsed().as_secs_f64();

    // One seed gives both kernels the same starts, so their results are paired.
    let kernels: [(&str, usize, &dyn Kernel<Boltzmann>); 2] =
        [("paper", 0, &proposed), ("kawasaki", 2, &GlobalKawasaki)];
    let sampler = Sampler::new()
        .chains(flags.seeds.into())
        .steps(STOPS[1] as u64)
        .burn_in(0)
        .seed(seed);
    let walk = |beta, kernel| {
        anyhow::Ok(
            sampler
                .collect(&Boltzmann::new(&model, beta, Some(PIXELS))?, kernel, |s| {
                    (s.energy(), s.packed())
                })?
                .1,
        )
    };
    let chart = |beta: f64, best_so_far: bool| {
        let mut series = vec![Series {
            name: "lowest found".to_owned(),
            colour: 5,
            look: Look::Dashed,
            points: vec![(1.0, floor, 0.0), (3000.0, floor, 0.0)],
        }];
        for (name, colour, kernel) in kernels {
            series.push(Series {
                name: name.to_owned(),
                colour,
                look: Look::Band,
                points: curve(&walk(beta, kernel)?, best_so_far),
            });
        }
        anyhow::Ok(Chart {
            title: format!("β = {beta}"),
            axes: [
                ("step", true),
                (
                    if best_so_far {
                        "best energy so far"
                    } else {
                        "energy"
                    },
                    false,
                ),
            ],
            series,
        })
    };
    write_charts(&flags.out.join("mnist-best.svg"), &[chart(100.0, true)?], 1)?;
    write_charts(
        &flags.out.join("mnist-betas.svg"),
        &[20.0, 50.0, 100.0, 150.0]
            .into_iter()
            .map(|beta| chart(beta, false))
            .collect::<Result<Vec<_>>>()?,
        2,
    )?;

    let scores = |masks: &[Vec<usize>]| {
        masks
            .par_iter()
            .map(|pixels| percent(pixels))
            .collect::<Result<Vec<f64>>>()
    };
    let (mut rows, mut masks, mut by_kernel) = (Vec::new(), Vec::new(), Vec::new());
    for (name, _, kernel) in kernels {
        let walks = walk(100.0, kernel)?;
        for stop in STOPS {
            let (energies, chosen): (Vec<f64>, Vec<Vec<usize>>) =
                walks.iter().map(|walk| best_of(&walk[..stop])).unzip();
            by_kernel.push(scores(&chosen)?);
            rows.push((
                format!("{name}, {stop} steps"),
                Interval::of(by_kernel[by_kernel.len() - 1].clone()),
                format!("{:.3}", Interval::of(energies)),
            ));
            masks.push((format!("{name}, {stop} steps"), mask(&chosen[0])));
        }
    }
    for (at, stop) in STOPS.into_iter().enumerate() {
        let gaps = by_kernel[at]
            .iter()
            .zip(&by_kernel[2 + at])
            .map(|(ours, theirs)| ours - theirs);
        rows.push((
            format!("paired difference, {stop} steps"),
            Interval::of(gaps),
            String::new(),
        ));
    }
    let random = |index| {
        best_of(&[(
            0.0,
            target
                .initial_state(&mut Stream::new(seed, "random mask", index))
                .packed(),
        )])
        .1
    };
    for (name, chosen) in [
        (
            "largest linear terms",
            vec![information.most_relevant(PIXELS)?],
        ),
        ("random, 10 masks", (0..10).map(random).collect()),
        ("greedy mRMR", vec![information.mrmr(PIXELS)?]),
        ("lowest energy, no threshold", vec![lowest_full.ones()]),
    ] {
        rows.push((
            name.to_owned(),
            Interval::of(scores(&chosen)?),
            String::new(),
        ));
        masks.extend((name == "largest linear terms").then(|| (name.to_owned(), mask(&chosen[0]))));
    }
    write_masks(&flags.out.join("mnist-masks.svg"), 28, &masks)?;

    let best_pixel = information.most_relevant(1)?[0];
    let json = rows.iter().map(|(name, score, _)| serde_json::json!({"selection": name, "percent": score.mean, "half_width": score.half_width}));
    Ok(Report::default()
        .text(table(
            &["selection", "accuracy, %", "energy"],
            rows.iter()
                .map(|(name, score, energy)| vec![name.clone(), score.to_string(), energy.clone()]),
        ))
        .json("table", json.collect::<Vec<_>>())
        .show("best_pixel", best_pixel)
        .show("its_information", information.relevance()[best_pixel])
        .show("lowest_energy", lowest_full.energy)
        .show("edges", model.coupling_count())
        .show("prepare_seconds", preparation))
}

fn best_of(walk: &[(f64, Vec<u8>)]) -> (f64, Vec<usize>) {
    let (energy, packed) = walk.iter().fold(
        &walk[0],
        |best, next| if next.0 < best.0 { next } else { best },
    );
    (
        *energy,
        (0..784)
            .filter(|pixel| packed[pixel / 8] >> (pixel % 8) & 1 == 1)
            .collect(),
    )
}

/// The mean over chains with its 95 % interval, at steps evenly spaced on a log scale.
fn curve(walks: &Walks, best_so_far: bool) -> Vec<(f64, f64, f64)> {
    let point = |step: usize| {
        let energy = Interval::of(walks.iter().map(|walk| {
            if best_so_far {
                best_of(&walk[..step]).0
            } else {
                walk[step - 1].0
            }
        }));
        (step as f64, energy.mean, energy.half_width)
    };
    (0..=60)
        .map(|at| (STOPS[1] as f64).powf(f64::from(at) / 60.0).round() as usize)
        .map(point)
        .collect()
}
