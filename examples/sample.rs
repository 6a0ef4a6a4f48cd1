//! Draws from the Boltzmann law of a model in a file. The same as `isoweight sample`.

use isoweight_cli::commands::{Command, Sample};

fn main() -> std::process::ExitCode {
    Sample::main()
}
