//! The route through a quantum computer: circuits out, counts in, then sampling.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use isoweight::kernels::OverlapProbe;
use isoweight::prelude::*;
use isoweight::surrogate::{Counts, Simulator};
use support::{Common, ModelFlags, Report, check_output};

#[derive(Clone, Copy, ValueEnum)]
enum Half {
    /// Optimise the angles and write the circuits
    Export,
    /// Train on the counts, sample, and compare with Kawasaki
    Import,
}

/// Exports every block's circuits, or samples from the counts that a device gave for them.
#[derive(Parser)]
struct Flags {
    /// Which half to run
    #[arg(default_value = "export")]
    half: Half,
    #[command(flatten)]
    model: ModelFlags,
    /// The folder of the circuits and their counts
    #[arg(long, default_value = "circuits")]
    dir: PathBuf,
    /// The inverse temperature
    #[arg(long, default_value_t = 0.5)]
    beta: f64,
    /// The most qubits in a circuit
    #[arg(long, default_value_t = 8)]
    block_size: usize,
    /// The shots to ask for, over a block's three circuits
    #[arg(long, default_value_t = 8000)]
    shots: usize,
    /// On import, save the surrogate for `sample --load-surrogate`
    #[arg(long, value_name = "FILE")]
    save_surrogate: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    check_output(&flags.save_surrogate, flags.model.model.as_deref())?;
    let (seed, control) = (flags.common.seed, flags.common.control()?);
    let posed = flags.model.load(24, seed)?;
    let target = Boltzmann::new(&posed.model, flags.beta, posed.weight)?;
    let pipeline = Pipeline::paper()
        .block_size(flags.block_size)
        .seed(seed)
        .control(control.clone());
    let report = Report::default().warn(posed.warnings);

    if let Half::Export = flags.half {
        let circuits = pipeline
            .plan(&target)?
            .export_circuits(&Simulator::paper().shots_per_block(flags.shots), &flags.dir)?;
        let next = "Run them, for example with examples/run_on_aer.py, then repeat this command with `import`.";
        return Ok(report
            .show("circuits", circuits)
            .show("folder", &flags.dir)
            .text(next));
    }

    let surrogate = pipeline
        .counts(Counts::read(&flags.dir, &posed.model)?)
        .prepare(&target)?;
    flags
        .save_surrogate
        .as_ref()
        .map(|path| surrogate.save(path))
        .transpose()?;
    let kernel = surrogate.kernel(&target)?;
    let run = Sampler::new()
        .steps(200_000)
        .seed(seed)
        .control(control.clone())
        .run(&target, &kernel)?;
    let probe = OverlapProbe::new()
        .seed(seed)
        .max_steps(1 << 22)
        .control(control);
    let gain = probe
        .measure(&target, &kernel)
        .and_then(|ours| Ok(ours.rate / probe.measure(&target, &GlobalKawasaki)?.rate));
    Ok(report
        .show("blocks", surrogate.blocks().len())
        .show("acceptance", run.acceptance())
        .show("mean_energy", run.mean_energy())
        .show("mcse", run.summary().ok().map(|summary| summary.mcse))
        .show("gain_per_step", gain.as_ref().ok())
        .warn(gain.err())
        .warn(run.warnings()))
}
