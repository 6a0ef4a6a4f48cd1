//! How much faster `auto` is than global Kawasaki dynamics: `cargo bench --bench kernels`.

mod cases;
mod generated;
mod loops;
mod map;
mod measure;
mod table;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use isoweight::prelude::*;

#[derive(Parser)]
struct Flags {
    /// A folder that holds MNIST's training files, MDG-a_1, port5 and the crystals, at any depth.
    /// Without it, generated models stand in for them
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Runs of each row, each on a new model if that is random
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u64).range(2..))]
    seeds: u64,
    /// Only the rows whose set or model has this in its name
    #[arg(long, default_value = "")]
    only: String,
    /// In place of the table, draw which kernel wins where
    #[arg(long, value_name = "FILE.svg")]
    map: Option<PathBuf>,
    /// In place of the table, count the cycles of each hot loop
    #[arg(long)]
    loops: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    println!("Vector instructions: {}", instructions());
    if let Some(path) = &flags.map {
        return map::draw(path);
    }
    if flags.loops {
        return loops::print();
    }
    measure_large_model()?;
    let mut cases = cases::all(flags.data.as_deref())?;
    cases.retain(|case| case.set.contains(&flags.only) || case.name.contains(&flags.only));
    table::print(&cases, flags.seeds)
}

fn instructions() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512bw") {
        return "AVX-512";
    } else if is_x86_feature_detected!("avx2") {
        return "AVX2";
    }
    "portable"
}

/// This comes first, since only the peak of the whole process is known.
fn measure_large_model() -> Result<()> {
    const VARIABLES: usize = 3000;
    const CHAINS: usize = 256;

    let model = generate::sherrington_kirkpatrick(VARIABLES, 0)?;
    let target = Boltzmann::new(&model, 0.5, Some(VARIABLES / 2))?;
    let started = Instant::now();
    let auto = Auto::for_chains(&target, CHAINS, &Control::new())?;
    let seconds = started.elapsed().as_secs_f64();
    Sampler::new().chains(CHAINS).steps(2).run(&target, &auto)?;
    println!("Dense, N = {VARIABLES}, half full: {auto}, prepared in {seconds:.2} s");
    if let Some(bytes) = peak_bytes() {
        let ratio = bytes / (size_of::<f64>() * VARIABLES * VARIABLES) as f64;
        println!("Peak memory with {CHAINS} chains: {ratio:.2} times the matrix");
    }
    Ok(())
}

/// Only Linux tells.
fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kibibytes)
}
