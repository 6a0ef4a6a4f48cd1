//! `sample` under `mpirun`.

use std::process::ExitCode;

use clap::Parser;
use isoweight::mcmc::Control;
use isoweight::mpi::Cluster;
use isoweight_cli::commands::{Command, Sample};
use isoweight_cli::{Report, finish};

#[derive(Parser)]
#[command(
    about = "Samples with blocks and chains spread over MPI ranks. The draws are those of `sample`"
)]
#[command(
    after_help = "Example:\n  mpiexec -n 2 cluster --k 20 --chains 16 --checkpoint job --out draws.npy"
)]
struct Flags {
    #[command(flatten)]
    sample: Sample,
}

fn main() -> ExitCode {
    let Flags { sample } = Flags::parse();
    let cluster = match Cluster::join() {
        Ok(cluster) => cluster,
        Err(error) => return finish(false, Err(error.into())),
    };
    // Rank 0 alone speaks. The others still fail with it.
    match run(&sample, &cluster) {
        outcome if cluster.rank() == 0 => finish(sample.common().json, outcome),
        Ok(_) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    }
}

fn run(sample: &Sample, cluster: &Cluster) -> anyhow::Result<Report> {
    let set_up = || {
        sample.common().use_threads()?;
        let control = sample.limited(Control::new())?;
        if cluster.rank() == 0 {
            sample.check_outputs()?;
        }
        anyhow::Ok((control, sample.target()?))
    };
    // Whatever may fail on one rank alone goes through `agree`, so that no other is left waiting.
    let (control, (target, report)) = cluster.agree(set_up())?;
    let Some(sampled) = sample.job(&target, control).run_on(cluster)? else {
        return Ok(Report::default());
    };
    let report = sample
        .present(report, &sampled)?
        .show("ranks", cluster.size());
    Ok(report.show("blocks_reused", sampled.blocks_reused))
}
