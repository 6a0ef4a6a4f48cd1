//! QAOA on a whole model. The same as `isoweight simulate`.

use isoweight_cli::commands::{Command, Simulate};

fn main() -> std::process::ExitCode {
    Simulate::main()
}
