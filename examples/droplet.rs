//! A lattice gas below its critical temperature condenses into one droplet.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;
use isoweight::prelude::*;
use isoweight::run::check_output;
use isoweight_cli::commands::Command;
use isoweight_cli::plot::write_masks;
use isoweight_cli::{Common, Report};

/// Negative, so that neighbouring particles attract.
const COUPLING: f64 = -1.0;

/// Cools a 2D lattice gas of fixed density and draws it as it condenses.
#[derive(Parser)]
struct Flags {
    /// The side of the periodic lattice
    #[arg(long, default_value_t = 64, value_parser = isoweight_cli::count_in::<u16>(3..=1000))]
    side: u16,
    /// The share of occupied sites
    #[arg(long, default_value_t = 0.2)]
    density: f64,
    /// The inverse temperature; the critical one is 0.4407
    #[arg(long, default_value_t = 0.6)]
    beta: f64,
    /// Steps of the kernel, each about a sweep
    #[arg(long, default_value_t = 20_000, value_parser = isoweight_cli::count::<u64>)]
    steps: u64,
    /// Where to write the picture
    #[arg(long, default_value = "droplet.svg")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    Flags::main()
}

impl Command for Flags {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        ensure!(
            (0.0..=1.0).contains(&self.density),
            "--density is {}; it must be 0 to 1",
            self.density
        );
        check_output(&self.out, None)?;
        let control = self.common.control()?;

        // A lattice gas is an Ising ferromagnet with a fixed number of up spins, its particles.
        let side = usize::from(self.side);
        let sites = (side * side) as f64;
        let particles = (self.density * sites).round() as usize;
        let model = generate::square_lattice(side, COUPLING)?.to_model(Problem::Ising)?;
        let target = Boltzmann::new(&model, self.beta, Some(particles))?;
        let kernel = Auto::for_chains(&target, 1, &control)?;

        // No burn-in, because the approach to equilibrium is what we came to see.
        let sampler = Sampler::new()
            .chains(1)
            .burn_in(0)
            .seed(self.common.seed)
            .control(control);
        let mut run = sampler.start(&target)?;
        let mut pictures = Vec::new();
        // Droplets grow ever more slowly, so the pictures are ever further apart.
        for total_steps in [0, self.steps / 1000, self.steps / 50, self.steps] {
            // Only the last state is drawn, so nothing is kept on the way.
            let read_nothing = |_: &State| ();
            let mut keep_going = |_, _| ControlFlow::Continue(());
            let stage = sampler.clone().steps(total_steps);
            run = stage.resume(run, &target, &kernel, read_nothing, &mut keep_going)?;

            for state in run.last_states() {
                let caption = format!("after {} steps", run.steps());
                pictures.push((caption, state.bits().to_vec()));
            }
        }
        write_masks(&self.out, side, &pictures)?;

        let last_state = run.last_states().next();
        let energy_per_site = last_state.map(|state| state.energy() / sites);
        Ok(Report::default()
            .show("kernel", kernel.to_string())
            .show("particles", particles)
            .show("energy_per_site", energy_per_site)
            .show("sample_seconds", run.sampling_time().as_secs_f64())
            .show("picture", &self.out)
            .warn(run.stopped().map(|stop| format!("stopped early: {stop}"))))
    }
}
