//! The command, as a user runs it.

use std::path::Path;
use std::process::{Command, Output};

const SUBCOMMANDS: [&str; 7] = [
    "sample",
    "solve",
    "simulate",
    "select",
    "portfolio",
    "hardware",
    "completions",
];

fn isoweight(words: &str, folder: &Path) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_isoweight"));
    command
        .args(words.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap()
}

fn printed(words: &str, folder: &Path) -> String {
    let output = isoweight(words, folder);
    assert!(
        output.status.success(),
        "{words}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_help_ends_with_a_command_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    for subcommand in SUBCOMMANDS.into_iter().chain([""]) {
        let help = printed(&format!("{subcommand} --help"), folder.path());
        let example = help.trim_end().lines().last().unwrap().trim();
        let words = example.strip_prefix("isoweight ").unwrap();
        assert!(words.starts_with(subcommand) && !printed(words, folder.path()).is_empty());
    }
}

#[test]
fn it_states_its_version_and_completes_its_flags() {
    let folder = tempfile::tempdir().unwrap();
    let version = printed("--version", folder.path());
    assert_eq!(
        version.trim(),
        concat!("isoweight ", env!("CARGO_PKG_VERSION"))
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(printed(&format!("completions {shell}"), folder.path()).contains("load-surrogate"));
    }
}

#[test]
fn the_json_of_sample_is_the_report_of_the_library() {
    use isoweight::prelude::*;
    let folder = tempfile::tempdir().unwrap();
    let target = Boltzmann::new(&generate::spin_glass(64, 3, 0).unwrap(), 0.5, Some(32)).unwrap();
    let job = || SampleJob::new(&target);
    for (flags, job) in [
        ("", job()),
        (
            "--steps 1e3 --chains 1_0 --k 3.2e1",
            job().steps(1000).chains(10),
        ),
        ("--ess 2e3", job().ess(2000)),
        (
            "--ess 200 --chains 6 --thin 3 --burn-in 50",
            job().ess(200).chains(6).thin(3).burn_in(50),
        ),
    ] {
        let mut expected = serde_json::to_value(job.run().unwrap().report).unwrap();
        let found = printed(&format!("sample --json {flags}"), folder.path());
        let found: serde_json::Value = serde_json::from_str(&found).unwrap();
        for time in ["prepare_seconds", "sample_seconds"] {
            expected[time] = found[time].clone();
        }
        expected["read"] = serde_json::json!({
            "format": null,
            "variables": 64,
            "vartype": "spin",
            "couplings": 96,
            "constraints": "exactly 32 ones",
            "sense": "minimised",
        });
        assert_eq!(found, expected);
        assert_eq!(found.get("goal").is_some(), flags.contains("--ess"));
    }
}

#[test]
fn a_goal_is_reported_in_words() {
    let folder = tempfile::tempdir().unwrap();
    let two_modes = "# vartype=SPIN\n0 1 -20\n1 2 -20\n0 2 -20\n";
    std::fs::write(folder.path().join("modes.coo"), two_modes).unwrap();
    let report = printed("sample modes.coo --beta 1 --ess 1000", folder.path());
    assert!(report.contains("ESS 1000, reached") && report.contains("moved to replica exchange"));
    let report = printed("sample --ess 1000 --seconds 0", folder.path());
    assert!(report.contains("not reached before the time limit"));
    for flags in ["--ess 0", "--ess 1.5", "--ess 100 --steps 100"] {
        let refused = isoweight(&format!("sample {flags}"), folder.path());
        assert_eq!(refused.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&refused.stderr).contains("--ess"));
    }
}

#[test]
fn plots_are_drawn_even_of_runs_with_nothing_to_show() {
    let folder = tempfile::tempdir().unwrap();
    let huge = "# vartype=BINARY\n0 0 1e200\n0 1 1\n1 2 1e-200\n";
    std::fs::write(folder.path().join("huge.coo"), huge).unwrap();
    let cases = [
        ("sample", "Shares"),
        ("sample --chains 9 --k 0", "6 of the 9 chains"),
        ("sample --steps 0", "Too few draws"),
        ("sample huge.coo --k 3", "Traces"),
        ("sample --ess 1000", "Shares"),
        ("sample --ess 1000 --seconds 0", "Too few draws"),
        ("sample huge.coo --k 1 --ess 100", "Shares"),
        ("solve --sweeps 100", "The best so far"),
        ("solve --k 0", "The best so far"),
        ("solve huge.coo", "The best so far"),
    ];
    for (words, title) in cases {
        printed(&format!("{words} --plot picture.svg"), folder.path());
        let svg = std::fs::read_to_string(folder.path().join("picture.svg")).unwrap();
        assert!(svg.contains(title) && !svg.contains("NaN"), "{words}");
    }
    for (words, cause) in [
        ("sample --plot a.png", ".svg"),
        ("solve --plot absent/a.svg", "absent"),
    ] {
        let output = isoweight(words, folder.path());
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause));
    }
}

#[test]
fn flags_give_groups_and_fixed_variables() {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (0..60)
        .map(|asset| format!("{asset},sector{}\n", asset % 6))
        .collect();
    std::fs::write(
        folder.path().join("sectors.csv"),
        format!("variable,group\n{rows}"),
    )
    .unwrap();
    let rules = "--groups sectors.csv --count sector0=3 --count *=..2 --fix 7=1 --fix 0=0 --json";
    for command in [
        "portfolio --k 12 --seconds 0.05",
        "solve --k 11..12 --sweeps 100",
    ] {
        let report = printed(&format!("{command} {rules}"), folder.path());
        let report: serde_json::Value = serde_json::from_str(&report).unwrap();
        let ones: Vec<usize> = serde_json::from_value(report["ones"].clone()).unwrap();
        assert!(ones.contains(&7) && !ones.contains(&0) && (11..=12).contains(&ones.len()));
        for sector in 0..6 {
            let held = ones
                .iter()
                .filter(|&&one| one < 60 && one % 6 == sector)
                .count();
            assert!(if sector == 0 { held == 3 } else { held <= 2 }, "{report}");
            assert_eq!(report["counts"][format!("sector{sector}")], held);
        }
    }
    let refused = isoweight(&format!("portfolio --k 14 {rules}"), folder.path());
    assert!(String::from_utf8_lossy(&refused.stderr).contains("sector1"));
    assert_eq!(refused.status.code(), Some(1));
}

#[test]
fn blocks_are_chosen_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let acceptance = |flags: &str| {
        let words = format!("sample --kernel block-boltzmann --steps 4000 --json {flags}");
        let report: serde_json::Value =
            serde_json::from_str(&printed(&words, folder.path())).unwrap();
        report["acceptance"].as_f64().unwrap()
    };
    assert_eq!(acceptance(""), acceptance("--blocks connected"));
    assert!(acceptance("--blocks connected") > acceptance("--blocks mixed"));
    assert!(acceptance("--blocks mixed") > acceptance("--blocks scattered"));
    assert!(
        !isoweight("sample --blocks round", folder.path())
            .status
            .success()
    );
}
