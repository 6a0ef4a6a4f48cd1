//! Our side of the Python benchmarks. Each command prints one JSON object.

use std::fs::File;
use std::time::Instant;

use anyhow::{Result, bail};
use isoweight::formats::{Idx, write_coo};
use isoweight::made::Trainer;
use isoweight::partition::BlockRule;
use isoweight::prelude::*;
use isoweight::select::{Binning, Classifier, Dataset, Information};
use isoweight::surrogate::Simulator;
use serde_json::{Value, json};

/// The inverse temperature of the paper's spin glasses (Section IV A).
const BETA: f64 = 0.5;
/// The number of neighbours of each of their variables.
const DEGREE: usize = 3;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let mut result = match words[..] {
        ["steps", variables] => steps(variables.parse()?)?,
        ["paper", variables, threads] => {
            prepare(variables.parse()?, threads.parse()?, Pipeline::paper())?
        }
        ["tuned", variables, threads] => {
            prepare(variables.parse()?, threads.parse()?, Pipeline::tuned())?
        }
        ["blind", variables, threads] => {
            prepare(variables.parse()?, threads.parse()?, blind_pipeline())?
        }
        ["untrained", variables] => prepare(variables.parse()?, 2, untrained_pipeline())?,
        ["mnist", folder] => mnist(folder)?,
        ["write", variables, path] => write_glass(variables.parse()?, path)?,
        ["stages", path] => stages(path)?,
        ["potts", groups] => potts(groups.parse()?)?,
        ["anneal", path, seconds] => anneal(path, seconds.parse()?)?,
        _ => bail!("run this through benches/run"),
    };
    result["peak_megabytes"] = json!(peak_megabytes());
    println!("{result}");
    Ok(())
}

/// The seconds that a step takes, for Kawasaki's kernel and for the surrogate's.
fn steps(variables: usize) -> Result<Value> {
    const ROUNDS: usize = 7;
    let target = spin_glass(variables)?;
    let kernel = Pipeline::tuned().prepare(&target)?.kernel(&target)?;

    // They take turns, so that noise falls on all alike, and each keeps its least time.
    let mut kawasaki = f64::INFINITY;
    let mut surrogate = f64::INFINITY;
    let mut surrogate_on_two = f64::INFINITY;
    for _ in 0..ROUNDS {
        kawasaki = kawasaki.min(step_seconds(&target, &GlobalKawasaki, 1)?);
        surrogate = surrogate.min(step_seconds(&target, &kernel, 1)?);
        surrogate_on_two = surrogate_on_two.min(step_seconds(&target, &kernel, 2)?);
    }
    Ok(json!({
        "kawasaki": kawasaki,
        "surrogate": surrogate,
        "surrogate_on_two": surrogate_on_two,
    }))
}

/// The time of one run, divided by the steps of all its chains.
fn step_seconds(target: &Boltzmann, kernel: &dyn Kernel<Boltzmann>, threads: usize) -> Result<f64> {
    const CHAINS: usize = 16;
    const STEPS: u64 = 250_000;
    let run = Sampler::new()
        .chains(CHAINS)
        .steps(STEPS)
        .burn_in(5000)
        .thin(1000)
        .control(on_threads(threads))
        .run(target, kernel)?;
    let all_steps = CHAINS as f64 * STEPS as f64;
    Ok(run.sampling_time().as_secs_f64() / all_steps)
}

/// The time from a model to a kernel that is ready to sample it.
fn prepare(variables: usize, threads: usize, pipeline: Pipeline) -> Result<Value> {
    let target = spin_glass(variables)?;
    let (blocks, seconds) = timed(|| {
        let surrogate = pipeline.control(on_threads(threads)).prepare(&target)?;
        let style = surrogate.style().control(on_threads(threads));
        surrogate.kernel_with(&target, &style)?;
        anyhow::Ok(surrogate.blocks().len())
    });
    Ok(json!({"seconds": seconds, "blocks": blocks?}))
}

/// The tuned recipe with full circuits, the paper's networks and tables.
fn blind_pipeline() -> Pipeline {
    let blind = Pipeline::tuned()
        .sighted(false)
        .block_rule(BlockRule::Connected);
    blind.sampler(Simulator::tuned()).trainer(Trainer::new())
}

/// For measuring memory: a surrogate's size does not depend on how well it is trained.
fn untrained_pipeline() -> Pipeline {
    let circuits = Simulator::paper().max_evaluations(0).shots_per_block(100);
    let trainer = Trainer::new().max_steps(0);
    Pipeline::paper().sampler(circuits).trainer(trainer)
}

/// The time of MNIST's mutual information on one thread, with results for a peer to check.
fn mnist(folder: &str) -> Result<Value> {
    const CHOSEN_PIXELS: usize = 50;
    /// From a pixel to the one below it and to the right, in rows of 28.
    const DIAGONAL: usize = 29;

    let training = load_mnist(folder, "train")?;
    let measure = || Information::new(&training, Binning::Above(127.0));
    let (information, seconds) = on_threads(1).start()?.install(|| timed(measure));

    let mut pairs = Vec::new();
    for pixel in 300..400 {
        let neighbour = pixel + DIAGONAL;
        let dependence = information.dependence(pixel, neighbour);
        let plain = dependence.map(|[plain, _given_class]| plain);
        pairs.push((pixel, neighbour, plain));
    }

    let pixels = information.most_relevant(CHOSEN_PIXELS)?;
    let classifier = Classifier::fit(&training, &pixels)?;
    let accuracy = classifier.score(&load_mnist(folder, "t10k")?)?.accuracy;
    Ok(json!({"seconds": seconds, "pairs": pairs, "pixels": pixels, "accuracy": accuracy}))
}

fn load_mnist(folder: &str, part: &str) -> Result<Dataset> {
    let images = Idx::read(format!("{folder}/{part}-images-idx3-ubyte.gz"))?;
    let labels = Idx::read(format!("{folder}/{part}-labels-idx1-ubyte.gz"))?;
    Ok(Dataset::from_bytes(&images.values, &labels.values)?)
}

/// Writes a model for [`stages`] to read.
fn write_glass(variables: usize, path: &str) -> Result<Value> {
    let target = spin_glass(variables)?;
    write_coo(target.model(), File::create(path)?)?;
    Ok(json!({"written": null}))
}

/// The seconds of each stage on the model in a file.
fn stages(path: &str) -> Result<Value> {
    let (instance, read_seconds) = timed(|| ModelReader::new().read(path));
    let model = instance?.model;
    let target = half_filled(&model)?;

    let mut rng = Stream::new(0, "blocks", 0);
    let (partitions, partition_seconds) =
        timed(|| Partitioner::block_size(16).partition(&model, &mut rng));
    // The later stages do not use them, so they should not add to the peak of memory.
    drop(partitions?);

    let (auto, tune_seconds) = timed(|| Auto::new(&target));
    let run = Sampler::new().steps(20).burn_in(0).run(&target, &auto?)?;
    let solved = Solver::new().sweeps(200).solve(&model, target.weight())?;
    Ok(json!({
        "read": read_seconds,
        "partition": partition_seconds,
        "tune": tune_seconds,
        "sample": run.sampling_time().as_secs_f64(),
        "solve": solved.time.as_secs_f64(),
    }))
}

/// A Potts model on a 3-regular graph: each site is a group with one 1, which gives its colour.
fn potts(sites: usize) -> Result<Value> {
    const COLOURS: usize = 4;
    const ROUNDS: usize = 3;
    const MOVES: u64 = 4_000_000;
    let mut builder = Model::builder(Vartype::Binary, COLOURS * sites);
    for (a, b, coupling) in generate::spin_glass(sites, DEGREE, 0)?.couplings() {
        for colour in 0..COLOURS {
            builder.quadratic(COLOURS * a + colour, COLOURS * b + colour, coupling);
        }
    }
    let model = builder.build()?;
    let mut rules = Constraints::new();
    for site in 0..sites {
        rules = rules.group(site.to_string(), COLOURS * site..COLOURS * (site + 1), 1);
    }
    let (problem, pose_seconds) = timed(|| model.subject_to(rules));
    let target = Boltzmann::of(&problem?, BETA)?;
    let (auto, tune_seconds) = timed(|| Auto::new(&target));
    let auto = auto?;
    let solved = Solver::new().sweeps(200).solve_problem(target.problem())?;

    // The same model under one K has the same cache misses, so the two differ by what groups cost.
    let with_one_k = Boltzmann::new(&model, BETA, Some(sites))?;
    let mut sweep = f64::INFINITY;
    let mut swap = f64::INFINITY;
    let mut swap_with_one_k = f64::INFINITY;
    for _ in 0..ROUNDS {
        sweep = sweep.min(sweep_seconds(&target, &auto, MOVES / sites as u64)?);
        swap = swap.min(step_seconds(&target, &GlobalKawasaki, 1)?);
        swap_with_one_k = swap_with_one_k.min(step_seconds(&with_one_k, &GlobalKawasaki, 1)?);
    }
    Ok(json!({
        "pose": pose_seconds,
        "tune": tune_seconds,
        "solve": solved.time.as_secs_f64(),
        "auto_move": sweep / sites as f64,
        "swap": swap,
        "swap_with_one_k": swap_with_one_k,
    }))
}

/// The lowest energy that plain annealing by random swaps finds for the problem in a file.
fn anneal(path: &str, seconds: f64) -> Result<Value> {
    let problem = ModelReader::new().read_problem(path)?.problem;
    let swaps_per_sweep = problem.model().variables();
    let solver = Solver::new().seconds(seconds);
    let solved = solver.anneal_problem(&problem, swaps_per_sweep, |_| Ok(GlobalKawasaki))?;
    Ok(json!({"energy": solved.best().energy}))
}

/// The time of a step of one chain.
fn sweep_seconds(target: &Boltzmann, auto: &Auto, steps: u64) -> Result<f64> {
    let sampler = Sampler::new().chains(1).steps(steps).burn_in(0);
    let run = sampler.control(on_threads(1)).run(target, auto)?;
    Ok(run.sampling_time().as_secs_f64() / steps as f64)
}

fn spin_glass(variables: usize) -> Result<Boltzmann> {
    half_filled(&generate::spin_glass(variables, DEGREE, 0)?)
}

fn half_filled(model: &Model) -> Result<Boltzmann> {
    Ok(Boltzmann::new(model, BETA, Some(model.variables() / 2))?)
}

fn on_threads(threads: usize) -> Control {
    Control::new().threads(threads)
}

/// The result of `work`, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    let result = work();
    (result, started.elapsed().as_secs_f64())
}

/// The most memory that this process has had resident. Only Linux reports it in this way.
fn peak_megabytes() -> Option<f64> {
    const MEGABYTES_PER_KIBIBYTE: f64 = 1.024e-3;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = peak.trim_end_matches("kB").trim().parse().ok()?;
    Some(kibibytes * MEGABYTES_PER_KIBIBYTE)
}
