//! One file for each subcommand: its flags, the library calls that they stand for, and its report.

mod hardware;
mod portfolio;
mod sample;
mod select;
mod simulate;
mod solve;

use std::process::ExitCode;

pub use hardware::Hardware;
pub use portfolio::Portfolio;
pub use sample::Sample;
pub use select::Select;
pub use simulate::Simulate;
pub use solve::Solve;

use crate::{Common, Report};

/// A subcommand, or an example that is a program of its own.
pub trait Command: clap::Parser {
    /// The flags that all commands have.
    fn common(&self) -> &Common;

    /// Does the work.
    fn run(&self) -> anyhow::Result<Report>;

    /// Does the work and prints the report or the error.
    fn execute(&self) -> ExitCode {
        crate::finish(self.common().json, self.run())
    }

    /// The whole of a program that is this one command.
    fn main() -> ExitCode {
        Self::parse().execute()
    }
}
