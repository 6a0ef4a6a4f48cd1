//! Our side of `peers.py` and `scaling.py`. Each command prints one JSON object.

use std::time::Instant;

use anyhow::{Result, bail};
use isoweight::formats::{Idx, write_coo};
use isoweight::prelude::*;
use isoweight::select::{Binning, Classifier, Dataset, Information};
use serde_json::{Value, json};

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn glass(variables: usize) -> Result<Boltzmann> {
    Ok(Boltzmann::new(
        &generate::spin_glass(variables, 3, 0)?,
        0.5,
        Some(variables / 2),
    )?)
}

fn on(threads: usize) -> Control {
    Control::new().threads(threads)
}

/// The least time of a step for each `(kernel, threads)`. They take turns, so that noise falls alike.
fn step_seconds(
    target: &Boltzmann,
    contestants: &[(&dyn Kernel<Boltzmann>, usize)],
) -> Result<Vec<f64>> {
    let mut least = vec![f64::INFINITY; contestants.len()];
    for _ in 0..7 {
        for (least, &(kernel, threads)) in least.iter_mut().zip(contestants) {
            let run = Sampler::new()
                .chains(16)
                .steps(250_000)
                .burn_in(5000)
                .thin(1000)
                .control(on(threads))
                .run(target, kernel)?;
            *least = least.min(run.sampling_time().as_secs_f64() / 4e6);
        }
    }
    Ok(least)
}

fn steps(variables: usize) -> Result<Value> {
    let target = glass(variables)?;
    let kernel = Pipeline::tuned().prepare(&target)?.kernel(&target)?;
    let seconds = step_seconds(&target, &[(&GlobalKawasaki, 1), (&kernel, 1), (&kernel, 2)])?;
    Ok(json!({"kawasaki": seconds[0], "surrogate": seconds[1], "surrogate_on_two": seconds[2]}))
}

fn prepare(variables: usize, threads: usize, pipeline: Pipeline) -> Result<Value> {
    let target = glass(variables)?;
    let (blocks, seconds) = timed(|| {
        let surrogate = pipeline.control(on(threads)).prepare(&target)?;
        surrogate
            .kernel_with(&target, &surrogate.style().control(on(threads)))
            .map(|_| surrogate.blocks().len())
    });
    Ok(json!({"seconds": seconds, "blocks": blocks?}))
}

fn mnist(folder: &str) -> Result<Value> {
    let load = |part: &str| {
        let read = |name: &str| Idx::read(format!("{folder}/{part}-{name}-ubyte.gz"));
        anyhow::Ok(Dataset::from_bytes(
            &read("images-idx3")?.values,
            &read("labels-idx1")?.values,
        )?)
    };
    let training = load("train")?;
    let (information, seconds) = on(1)
        .start()?
        .install(|| timed(|| Information::new(&training, Binning::Above(127.0))));
    let pairs: Vec<_> = (300..400)
        .map(|i| {
            (
                i,
                i + 29,
                information.dependence(i, i + 29).map(|both| both[0]),
            )
        })
        .collect();
    let pixels = information.most_relevant(50)?;
    let accuracy = Classifier::fit(&training, &pixels)?
        .score(&load("t10k")?)?
        .accuracy;
    Ok(json!({"seconds": seconds, "pairs": pairs, "pixels": pixels, "accuracy": accuracy}))
}

/// Each stage on the model in a file.
fn stages(path: &str) -> Result<Value> {
    let (instance, read) = timed(|| ModelReader::new().read(path));
    let model = instance?.model;
    let target = Boltzmann::new(&model, 0.5, Some(model.variables() / 2))?;
    let (partitions, partition) =
        timed(|| Partitioner::block_size(16).partition(&model, &mut Stream::new(0, "blocks", 0)));
    drop(partitions?);
    let (auto, tune) = timed(|| Auto::new(&target));
    let run = Sampler::new().steps(20).burn_in(0).run(&target, &auto?)?;
    let solve = Solver::new()
        .sweeps(200)
        .solve(&model, target.weight())?
        .time
        .as_secs_f64();
    Ok(
        json!({"read": read, "partition": partition, "tune": tune, "sample": run.sampling_time().as_secs_f64(), "solve": solve}),
    )
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["steps", variables] => steps(variables.parse()?)?,
        ["paper", variables, threads] => {
            prepare(variables.parse()?, threads.parse()?, Pipeline::paper())?
        }
        ["tuned", variables, threads] => {
            prepare(variables.parse()?, threads.parse()?, Pipeline::tuned())?
        }
        // A surrogate's size does not depend on how well it is trained.
        ["untrained", variables] => {
            let circuits = isoweight::surrogate::Simulator::paper()
                .max_evaluations(0)
                .shots_per_block(100);
            prepare(
                variables.parse()?,
                2,
                Pipeline::paper()
                    .sampler(circuits)
                    .trainer(isoweight::made::Trainer::new().max_steps(0)),
            )?
        }
        ["mnist", folder] => mnist(folder)?,
        ["write", variables, path] => {
            json!({"written": write_coo(glass(variables.parse()?)?.model(), std::fs::File::create(path)?)?})
        }
        ["stages", path] => stages(path)?,
        _ => bail!("run this through benches/run"),
    };
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<f64>()
            .ok()
    });
    result["peak_megabytes"] = json!(peak.map(|kibibytes| kibibytes * 1.024e-3));
    println!("{result}");
    Ok(())
}
