//! K assets out of N, held in equal shares. The same as `isoweight portfolio`.

use isoweight_cli::commands::{Command, Portfolio};

fn main() -> std::process::ExitCode {
    Portfolio::main()
}
