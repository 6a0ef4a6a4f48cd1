//! `simulate` from a Dicke state.

use std::path::Path;
use std::process::{Command, Output};

use isoweight::model::generate;
use isoweight::statevector::{Angles, Evolution, Mixer, Qaoa, Start};
use isoweight::surrogate::circuit_cost;

fn simulate(flags: &str, folder: &Path) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_isoweight"));
    command.args("simulate --start dicke --gammas 0.3 --betas -0.4 --json".split(' '));
    command
        .args(flags.split(' '))
        .current_dir(folder)
        .output()
        .unwrap()
}

fn expectation(flags: &str, folder: &Path) -> f64 {
    let report: serde_json::Value =
        serde_json::from_slice(&simulate(flags, folder).stdout).unwrap();
    assert!(report["forward_seconds"].is_number());
    report["expectation"].as_f64().unwrap()
}

#[test]
fn a_dicke_start_agrees_with_the_full_simulator() {
    let folder = tempfile::tempdir().unwrap();
    let cost = circuit_cost(&generate::spin_glass(12, 3, 0).unwrap()).unwrap();
    for (flags, evolution) in [
        ("--k 4 --qasm circuit.qasm", Evolution::Trotter),
        ("--k 4e0 --exact", Evolution::Exact),
    ] {
        let full = Qaoa::new(cost.clone(), &Mixer::Ring).unwrap();
        let mut full = full.evolution(evolution).start(Start::Weight(4)).unwrap();
        let expected = full
            .expectation(&Angles::new([0.3], [-0.4]).unwrap())
            .unwrap();
        assert!((expectation(flags, folder.path()) - expected).abs() < 1e-10);
    }
    let qasm = std::fs::read_to_string(folder.path().join("circuit.qasm")).unwrap();
    assert_eq!(qasm.matches("\nx q[").count(), 4);
}

#[test]
fn it_takes_32_qubits_where_one_weight_fits() {
    let folder = tempfile::tempdir().unwrap();
    let fields: String = (0..32).map(|i| format!("{i} {i} 1\n")).collect();
    std::fs::write(folder.path().join("count.coo"), fields).unwrap();
    let model = "count.coo --vartype binary";
    assert!((expectation(&format!("{model} --k 3"), folder.path()) - 3.0).abs() < 1e-10);

    for (flags, reason) in [
        (format!("{model} --k 16"), "the limit is 2.7 GB"),
        (format!("{model} --k 2..4"), "give --k K"),
        (model.to_owned(), "give --k K"),
    ] {
        let refused = simulate(&flags, folder.path());
        assert!(!refused.status.success());
        assert!(String::from_utf8_lossy(&refused.stderr).contains(reason));
    }
}
