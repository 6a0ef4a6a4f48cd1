//! A lattice gas below its critical temperature condenses into one droplet.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use clap::Parser;
use isoweight::prelude::*;
use isoweight::run::check_output;
use isoweight_cli::plot::write_masks;
use isoweight_cli::{Common, Report};

/// Cools a 2D lattice gas of fixed density and draws it as it condenses.
#[derive(Parser)]
struct Flags {
    /// The side of the periodic lattice
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(3..=1000))]
    side: u16,
    /// The share of occupied sites
    #[arg(long, default_value_t = 0.2)]
    density: f64,
    /// The inverse temperature; the critical one is 0.4407
    #[arg(long, default_value_t = 0.6)]
    beta: f64,
    /// Steps of the kernel, each about a sweep
    #[arg(long, default_value_t = 20_000)]
    steps: u64,
    /// Where to write the picture
    #[arg(long, default_value = "droplet.svg")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    isoweight_cli::finish(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    ensure!(
        (0.0..=1.0).contains(&flags.density),
        "--density is {}; it must be 0 to 1",
        flags.density
    );
    check_output(&flags.out, None)?;
    let (side, control) = (usize::from(flags.side), flags.common.control()?);
    let model = generate::square_lattice(side, -1.0)?.to_model(Problem::Ising)?;
    let particles = (flags.density * (side * side) as f64).round() as usize;
    let target = Boltzmann::new(&model, flags.beta, Some(particles))?;
    let kernel = Auto::for_chains(&target, 1, &control)?;

    let sampler = Sampler::new()
        .chains(1)
        .burn_in(0)
        .seed(flags.common.seed)
        .control(control);
    let (mut run, mut pictures) = (sampler.start(&target)?, Vec::new());
    for steps in [0, flags.steps / 1000, flags.steps / 50, flags.steps] {
        run = sampler
            .clone()
            .steps(steps)
            .resume(run, &target, &kernel, |_| (), &mut |_, _| {
                std::ops::ControlFlow::Continue(())
            })?;
        pictures.extend(run.last_states().map(|state| {
            (
                format!("after {} steps", run.steps()),
                state.bits().to_vec(),
            )
        }));
    }
    write_masks(&flags.out, side, &pictures)?;
    Ok(Report::default()
        .show("kernel", kernel.to_string())
        .show("particles", particles)
        .show(
            "energy_per_site",
            run.last_states()
                .map(|state| state.energy() / (side * side) as f64)
                .next(),
        )
        .show("sample_seconds", run.sampling_time().as_secs_f64())
        .show("picture", &flags.out)
        .warn(run.stopped().map(|stop| format!("stopped early: {stop}"))))
}
