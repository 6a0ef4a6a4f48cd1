//! The best state of a model in a file. The same as `isoweight solve`.

use isoweight_cli::commands::{Command, Solve};

fn main() -> std::process::ExitCode {
    Solve::main()
}
