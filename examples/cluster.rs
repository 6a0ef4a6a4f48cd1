//! `sample` under `mpirun`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use isoweight::formats::DrawWriter;
use isoweight::mpi::Cluster;
use isoweight::prelude::*;
use support::sampling::{KernelFlags, RunFlags, describe};
use support::{Common, ModelFlags, Report, check_output};

/// Samples with blocks and chains spread over MPI ranks. The draws are those of `sample`.
#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    kernel: KernelFlags,
    #[command(flatten)]
    run: RunFlags,
    /// Keep finished blocks in FILE.blocks, and reuse them
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    let mut flags = Flags::parse();
    let cluster = match Cluster::join() {
        Ok(cluster) => cluster,
        Err(error) => return support::main(false, Err(error.into())),
    };
    // Rank 0 alone writes files and speaks. The others still fail with it.
    let keeps_draws = flags.run.out.is_some();
    if cluster.rank() > 0 {
        flags.kernel.stop_saving();
        flags.run.out = None;
    }
    match run(&flags, keeps_draws, &cluster) {
        outcome if cluster.rank() == 0 => support::main(flags.common.json, outcome),
        Ok(_) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    }
}

fn run(flags: &Flags, keeps_draws: bool, cluster: &Cluster) -> anyhow::Result<Report> {
    let (seed, started) = (flags.common.seed, Instant::now());
    let set_up = || {
        flags.common.use_threads()?;
        for output in [&flags.run.out, &flags.kernel.save_surrogate] {
            check_output(output, flags.model.model.as_deref())?;
        }
        let posed = flags.model.load(64, seed)?;
        let target = Boltzmann::new(&posed.model, flags.run.beta, posed.weight)?;
        let writer = flags
            .run
            .out
            .as_ref()
            .map(|path| DrawWriter::create(path, &posed.model, flags.run.chains))
            .transpose()?;
        let name = flags.kernel.resolve(&target)?.0;
        let keep_blocks = |pipeline: Pipeline| {
            flags.checkpoint.iter().fold(pipeline, |pipeline, path| {
                pipeline.checkpoint(path.with_added_extension("blocks"))
            })
        };
        let plan = flags
            .kernel
            .plan(&target, seed, &Control::new(), keep_blocks)?;
        anyhow::Ok((target, name, plan, writer, posed.warnings))
    };
    // Whatever may fail on one rank alone goes through `agree`, so that no other is left waiting.
    let (target, name, plan, writer, warnings) = cluster.agree(set_up())?;
    let finished = plan
        .as_ref()
        .filter(|_| cluster.rank() == 0)
        .map(|plan| plan.finished_blocks());
    let reused = cluster
        .agree(finished.transpose())?
        .map(|blocks| blocks.len());
    let trained = plan.map(|plan| cluster.prepare(&plan)).transpose()?;
    let (kernel, detail) = cluster.agree(flags.kernel.make(
        &target,
        trained,
        flags.run.chains,
        seed,
        &Control::new(),
    ))?;
    let preparation = started.elapsed();

    let read = |state: &State| {
        if keeps_draws {
            state.packed()
        } else {
            Vec::new()
        }
    };
    let (run, draws) = cluster.collect(
        &flags.run.sampler(&target, name, seed),
        &target,
        &kernel,
        read,
    )?;
    if let Some(mut writer) = writer {
        draws
            .into_iter()
            .enumerate()
            .try_for_each(|(chain, draws)| writer.append(chain, draws))?;
        writer.finish()?;
    }
    Ok(describe(&target, (name, &detail), preparation, &run)
        .show("ranks", cluster.size())
        .show("blocks_reused", reused)
        .warn(warnings))
}
