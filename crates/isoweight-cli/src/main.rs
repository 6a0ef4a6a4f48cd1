//! The `isoweight` command.

use std::io::Write;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser};
use clap_complete::Shell;
use isoweight_cli::commands::{Command, Hardware, Portfolio, Sample, Select, Simulate, Solve};

/// Exact sampling and optimisation of Ising and QUBO models with exactly K ones.
#[derive(Parser)]
#[command(name = "isoweight", version, propagate_version = true)]
#[command(after_help = "Example:\n  isoweight sample --k 20 --beta 0.8 --plot chains.svg")]
enum Isoweight {
    Sample(Sample),
    Solve(Solve),
    Simulate(Simulate),
    Select(Select),
    Portfolio(Portfolio),
    Hardware(Hardware),
    Completions(Completions),
}

/// Prints a script that lets a shell complete these commands and flags.
#[derive(Args)]
#[command(after_help = "Example:\n  isoweight completions bash")]
struct Completions {
    /// The shell to write it for
    shell: Shell,
}

impl Completions {
    fn print(&self) -> ExitCode {
        // `generate` panics if it cannot write, as into a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut Isoweight::command(),
            "isoweight",
            &mut script,
        );
        match std::io::stdout().write_all(&script) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => isoweight_cli::finish(false, Err(error.into())),
        }
    }
}

fn main() -> ExitCode {
    match Isoweight::parse() {
        Isoweight::Sample(command) => command.execute(),
        Isoweight::Solve(command) => command.execute(),
        Isoweight::Simulate(command) => command.execute(),
        Isoweight::Select(command) => command.execute(),
        Isoweight::Portfolio(command) => command.execute(),
        Isoweight::Hardware(command) => command.execute(),
        Isoweight::Completions(completions) => completions.print(),
    }
}
