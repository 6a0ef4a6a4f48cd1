//! The cycles that each hot loop takes, beside the fewest that AVX2 would allow.
//!
//! The limits are for a core that does four vector operations or two vector loads a cycle, and
//! reads 32 bytes a cycle from its second cache. They count the vector work alone.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use isoweight::kernels::{DownUp, FlipSweeps};
use isoweight::prelude::*;

use crate::generated;
use crate::measure::MANY_CHAINS;

const REPEATS: usize = 9;
/// A long step, in which the ending does not count.
const SWEEPS: f64 = 32.0;
/// A vector holds this many rounded fields.
const FIELDS: f64 = 16.0;

/// The seconds of a cycle, from multiplications that each wait three cycles for the last.
fn cycle() -> f64 {
    const PRODUCTS: u32 = 3_000_000;
    let time = |_| {
        let started = Instant::now();
        black_box((0..PRODUCTS).fold(black_box(3_u64), |power, _| power.wrapping_mul(power)));
        started.elapsed().as_secs_f64() / f64::from(3 * PRODUCTS)
    };
    (0..REPEATS).map(time).fold(f64::INFINITY, f64::min)
}

/// The least seconds of a step of one chain, and its mean proposals and acceptances.
fn time(target: &Boltzmann, kernel: &impl Kernel<Boltzmann>, thin: u64) -> Result<[f64; 3]> {
    const DRAWS: u64 = 40;
    let sampler = Sampler::new()
        .chains(MANY_CHAINS)
        .steps(DRAWS * thin)
        .thin(thin);
    let sampler = sampler.control(Control::new().threads(1));
    let steps = (MANY_CHAINS as u64 * DRAWS * thin) as f64;
    let mut least = [f64::INFINITY; 3];
    for _ in 0..REPEATS {
        let run = sampler.run(target, kernel)?;
        let seconds = least[0].min(run.sampling_time().as_secs_f64() / steps);
        let tally = run.tally();
        least = [
            seconds,
            tally.proposed as f64 / steps,
            tally.accepted as f64 / steps,
        ];
    }
    Ok(least)
}

pub fn print() -> Result<()> {
    let cycle = cycle();
    println!("\nA cycle takes {:.2} ns.\n", 1e9 * cycle);
    println!("| Loop | Model | Cycles | Limit | Ratio |\n|---|---|---|---|---|");
    let row = |work: &str, model: &str, seconds: f64, limit: f64| {
        let cycles = seconds / cycle;
        println!(
            "| {work} | {model} | {cycles:.0} | {limit:.0} | {:.1} |",
            cycles / limit
        );
    };

    let regression = generated::sparse_regression(12, 0)?;
    let spins = generate::sherrington_kirkpatrick(256, 0)?;
    for (name, model, beta, weight) in [
        ("Sherrington–Kirkpatrick, 128 of 256", spins, 0.5, 128),
        ("Diversity, 50 of 500", generated::diversity(0)?, 0.1, 50),
        ("Regression, 12 of 3,000", regression, 0.5, 12),
    ] {
        let target = Boltzmann::new(&model, beta, Some(weight))?;
        let vectors = model.variables() as f64 / FIELDS;
        // Three passes, with 14 operations and 7 loads for each vector.
        let [seconds, moves, _] = time(&target, &DownUp::new(&target)?.sweeps(SWEEPS), 1)?;
        row("A move of `DownUp`", name, seconds / moves, 3.5 * vectors);
        // A row from the second cache, and 36 operations to sieve each vector of places.
        let [seconds, places, flips] = time(&target, &FlipSweeps::new(&target)?.sweeps(SWEEPS), 1)?;
        let limit = vectors + 9.0 * places / FIELDS / flips;
        row("A flip of `FlipSweeps`", name, seconds / flips, limit);
    }

    for (name, model, beta) in [
        (
            "3-regular glass, 128 of 256",
            generate::spin_glass(256, 3, 0)?,
            0.5,
        ),
        ("Alloy, 250 of 500", generated::alloy()?, 0.2),
    ] {
        let target = Boltzmann::new(&model, beta, Some(model.variables() / 2))?;
        let trees = TetheredTrees::new(&target, Auto::new(&target)?.pull())?;
        let [seconds, blocks, _] = time(&target, &trees, SWEEPS as u64)?;
        // About 60 operations for each of 16 variables, and 6 for each coupling that leaves them.
        let degree = 2.0 * model.coupling_count() as f64 / model.variables() as f64;
        let limit = 16.0 * (60.0 + 6.0 * (degree - 2.0)) / 4.0;
        row(
            "A tree in 16 lanes",
            name,
            MANY_CHAINS as f64 * seconds / blocks,
            limit,
        );
    }
    Ok(())
}
