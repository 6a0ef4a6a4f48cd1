//! The K most telling columns of a table. The same as `isoweight select`.

use isoweight_cli::commands::{Command, Select};

fn main() -> std::process::ExitCode {
    Select::main()
}
