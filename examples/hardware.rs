//! The route through a quantum computer: circuits out, counts in, then sampling. The same as `isoweight hardware`.

use isoweight_cli::commands::{Command, Hardware};

fn main() -> std::process::ExitCode {
    Hardware::main()
}
