use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use isoweight::kernels::{KernelError, OverlapProbe};
use isoweight::prelude::*;
use isoweight::surrogate::{BitOrder, Counts, Simulator};
use serde::Serialize;

use super::Command;
use crate::model_flags::ModelFlags;
use crate::{Common, Report};

const DEFAULT_VARIABLES: usize = 24;
const SAMPLING_STEPS: u64 = 200_000;
/// Past this many steps of a chain, the comparison with Kawasaki is given up.
const MOST_PROBE_STEPS: u64 = 1 << 22;

#[derive(Clone, Copy, ValueEnum)]
enum Half {
    /// Optimise the angles and write the circuits
    Export,
    /// Train on the counts, sample, and compare with Kawasaki
    Import,
}

#[derive(Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Side {
    /// As in Braket and Cirq
    Left,
    /// As in Qiskit
    Right,
}

/// Exports every block's circuits, or samples from the counts that a device gave for them.
#[derive(Parser)]
#[command(after_help = "Example:\n  isoweight hardware export --block-size 6 --dir circuits")]
pub struct Hardware {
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
    #[arg(long, default_value_t = 8, value_parser = crate::count::<usize>)]
    block_size: usize,
    /// The shots to ask for, over a block's circuits
    #[arg(long, default_value_t = 8000, value_parser = crate::count::<usize>)]
    shots: usize,
    /// On import, where qubit 0 is in a measured outcome
    #[arg(long, default_value = "right")]
    bit_order: Side,
    /// On import, save the surrogate for `sample --load-surrogate`
    #[arg(long, value_name = "FILE")]
    save_surrogate: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Command for Hardware {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self) -> Result<Report> {
        self.model.check_outputs([&self.save_surrogate])?;
        let control = self.common.control()?;
        let posed = self.model.load(DEFAULT_VARIABLES, self.common.seed)?;
        let target = Boltzmann::of(&posed.problem, self.beta)?;
        let pipeline = Pipeline::paper()
            .block_size(self.block_size)
            .seed(self.common.seed);
        let pipeline = pipeline.control(control.clone());
        let report = Report::default().warn(posed.warnings);
        match self.half {
            Half::Export => self.export(&pipeline, &target, report),
            Half::Import => self.import(pipeline, &target, control, report),
        }
    }
}

impl Hardware {
    fn export(&self, pipeline: &Pipeline, target: &Boltzmann, report: Report) -> Result<Report> {
        const NEXT: &str = "Run them, for example with examples/run_on_aer.py or run_on_ibm.py, then repeat this command with `import`.";
        let simulator = Simulator::paper().shots_per_block(self.shots);
        let circuits = pipeline
            .plan(target)?
            .export_circuits(&simulator, &self.dir)?;
        Ok(report
            .show("circuits", circuits)
            .show("folder", &self.dir)
            .text(NEXT))
    }

    fn import(
        &self,
        pipeline: Pipeline,
        target: &Boltzmann,
        control: Control,
        report: Report,
    ) -> Result<Report> {
        let order = match self.bit_order {
            Side::Left => BitOrder::Left,
            Side::Right => BitOrder::Right,
        };
        let counts = Counts::read_in_order(&self.dir, target.model(), order)?;
        let report = report.warn(counts.warnings());
        let surrogate = train(&pipeline.counts(counts), target)?;
        if let Some(path) = &self.save_surrogate {
            surrogate.save(path)?;
        }
        let kernel = surrogate.kernel(target)?;
        let sampler = Sampler::new().steps(SAMPLING_STEPS).seed(self.common.seed);
        let run = sampler.control(control.clone()).run(target, &kernel)?;
        let probe = OverlapProbe::new()
            .seed(self.common.seed)
            .max_steps(MOST_PROBE_STEPS);
        let gain = gain_over_kawasaki(&probe.control(control), target, &kernel);
        Ok(report
            .show("blocks", surrogate.blocks().len())
            .show("bit_order", self.bit_order)
            .show("acceptance", run.acceptance())
            .show("mean_energy", run.mean_energy())
            .show("mcse", run.summary().ok().map(|summary| summary.mcse))
            .show("gain_per_step", gain.as_ref().ok())
            .warn(gain.err())
            .warn(run.warnings()))
    }
}

fn gain_over_kawasaki(
    probe: &OverlapProbe,
    target: &Boltzmann,
    kernel: &impl Kernel<Boltzmann>,
) -> Result<f64, KernelError> {
    Ok(probe.measure(target, kernel)?.rate / probe.measure(target, &GlobalKawasaki)?.rate)
}

#[cfg(feature = "train")]
fn train(pipeline: &Pipeline, target: &Boltzmann) -> Result<Surrogate> {
    Ok(pipeline.prepare(target)?)
}

#[cfg(not(feature = "train"))]
fn train(_: &Pipeline, _: &Boltzmann) -> Result<Surrogate> {
    anyhow::bail!("importing counts trains networks, and this build lacks the feature `train`")
}
