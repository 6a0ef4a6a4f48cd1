//! Draws from the Boltzmann law of a model in a file.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use clap::Parser;
use isoweight::formats::{DrawWriter, SpoolMark};
use isoweight::mcmc::{Run, Stop};
use isoweight::prelude::*;
use isoweight::store::Checkpoint;
use support::sampling::{KernelFlags, RunFlags, describe};
use support::{Common, ModelFlags, Report, check_output};

/// Draws exact Boltzmann samples, with exactly K ones or with any number.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    kernel: KernelFlags,
    #[command(flatten)]
    run: RunFlags,
    /// Stop after this long, preparation included, and keep what was drawn
    #[arg(long, value_name = "LIMIT")]
    seconds: Option<f64>,
    /// Keep progress in FILE, FILE.blocks and FILE.draws, and resume from them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::main(flags.common.json, run(&flags))
}

fn run(flags: &Flags) -> anyhow::Result<Report> {
    let (seed, mut control) = (flags.common.seed, flags.common.control()?);
    if let Some(seconds) = flags.seconds {
        control = control
            .time_limit(
                Duration::try_from_secs_f64(seconds)
                    .with_context(|| format!("--seconds {seconds}"))?,
            )
            .with_shared_limit();
    }
    for output in [
        &flags.run.out,
        &flags.kernel.save_surrogate,
        &flags.checkpoint,
    ] {
        check_output(output, flags.model.model.as_deref())?;
    }
    let posed = flags.model.load(64, seed)?;
    let target = Boltzmann::new(&posed.model, flags.run.beta, posed.weight)?;
    let (name, loaded) = flags.kernel.resolve(&target)?;
    let (sampler, (steps, burn_in)) = (
        flags.run.sampler(&target, name, seed),
        flags.run.lengths(&target, name),
    );

    // A checkpoint is tied to all that the draws depend on. Their number is not part of that.
    let KernelFlags {
        block_size, memory, ..
    } = flags.kernel;
    let (RunFlags { chains, thin, .. }, has_out) = (&flags.run, flags.run.out.is_some());
    let source = loaded.map_or(format!("blocks of {block_size}"), |surrogate| {
        format!("surrogate {:08x}", surrogate.checksum())
    });
    let plan = format!(
        "{target}, {name}, {source}, {memory} MiB, seed {seed}, {chains} chains, burn-in {burn_in}, thin {thin}, draws kept {has_out}"
    );
    let checkpoint = flags
        .checkpoint
        .as_ref()
        .map(|path| Checkpoint::new(path, plan));
    let beside = |extension| {
        flags
            .checkpoint
            .as_ref()
            .map(|path| path.with_added_extension(extension))
    };
    let (mut run, mark): (Run<State>, SpoolMark) = match checkpoint
        .as_ref()
        .map(Checkpoint::load)
        .transpose()?
        .flatten()
    {
        Some(saved) => saved,
        None => (sampler.start(&target)?, SpoolMark::default()),
    };
    ensure!(
        run.steps() <= steps,
        "the checkpoint is already at step {}, past --steps {steps}",
        run.steps()
    );
    let mut writer = flags
        .run
        .out
        .as_ref()
        .map(|path| DrawWriter::create(path, &posed.model, *chains))
        .transpose()?;
    if let Some(spool) = beside("draws") {
        writer = writer
            .map(|writer| writer.spool_in(spool, mark))
            .transpose()?;
    }

    let (started, watch) = (Instant::now(), control.start()?);
    let keep_blocks = |pipeline: Pipeline| {
        beside("blocks")
            .into_iter()
            .fold(pipeline, Pipeline::checkpoint)
    };
    let prepare = || {
        let trained = flags
            .kernel
            .plan(&target, seed, &control, keep_blocks)?
            .map(|plan| plan.prepare())
            .transpose()?;
        flags
            .kernel
            .make(&target, trained, flags.run.chains, seed, &control)
    };
    let (kernel, detail) = match (prepare(), watch.stop()) {
        (Err(_), Some(stop)) => {
            let report = describe(&target, (name, "not ready"), started.elapsed(), &run)
                .warn(posed.warnings);
            return Ok(report.warn([format!(
                "stopped early, while preparing the kernel, so no draws were written: {stop}"
            )]));
        }
        (made, _) => made?,
    };
    let preparation = started.elapsed();

    // With a checkpoint the run goes in slices, saved one by one, which does not change the draws.
    let mut slice = if checkpoint.is_some() {
        Duration::from_millis(500)
    } else {
        Duration::MAX
    };
    loop {
        let mut written = Ok(());
        let read = |state: &State| if has_out { state.packed() } else { Vec::new() };
        run = sampler
            .clone()
            .control(control.clone().time_limit(slice))
            .resume(run, &target, &kernel, read, &mut |chain, draws| {
                if let (Some(writer), Ok(())) = (&mut writer, &written) {
                    written = writer.append(chain, draws);
                }
                if written.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
        written?;
        if let Some(checkpoint) = &checkpoint {
            let saving = Instant::now();
            checkpoint.save(&(
                &run,
                writer
                    .as_ref()
                    .map(DrawWriter::mark)
                    .transpose()?
                    .unwrap_or_default(),
            ))?;
            slice = slice.max(20 * saving.elapsed());
        }
        if run.stopped() != Some(Stop::TimeLimit) || watch.stop().is_some() {
            break;
        }
    }
    writer.map(DrawWriter::finish).transpose()?;
    Ok(describe(&target, (name, &detail), preparation, &run).warn(posed.warnings))
}
