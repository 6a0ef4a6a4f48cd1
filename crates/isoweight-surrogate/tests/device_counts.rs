//! A device's results give the same shots however they are spelt.

use std::fs;
use std::path::{Path, PathBuf};

use isoweight_kernels::Boltzmann;
use isoweight_mcmc::{Control, Stream};
use isoweight_model::generate;
use isoweight_surrogate::{
    BitOrder, BlockSampler, Counts, Pipeline, Plan, Simulator, SurrogateError,
};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::{Value, json};
use tempfile::TempDir;

/// An exported folder whose model is one block.
struct Folder {
    folder: TempDir,
    target: Boltzmann,
    plan: Plan,
    simulator: Simulator,
    /// Each circuit's file of results, and its shots.
    files: Vec<(PathBuf, usize)>,
}

impl Folder {
    fn export(qubits: usize, shots: usize, seed: u64) -> Self {
        let model = generate::spin_glass(qubits, 3, seed).unwrap();
        let target = Boltzmann::new(&model, 0.5, Some(qubits / 2)).unwrap();
        let plan = Pipeline::paper().plan(&target).unwrap();
        let simulator = Simulator::paper().shots_per_block(shots);
        let folder = tempfile::tempdir().unwrap();
        plan.export_circuits(&simulator, &folder).unwrap();

        let manifest = fs::read(folder.path().join("manifest.json")).unwrap();
        let manifest: Value = serde_json::from_slice(&manifest).unwrap();
        let file = |entry: &Value| {
            let path = folder.path().join(entry["counts"].as_str().unwrap());
            (path, entry["shots"].as_u64().unwrap() as usize)
        };
        let circuits = manifest["circuits"].as_array().unwrap();
        Self {
            files: circuits.iter().map(file).collect(),
            folder,
            target,
            plan,
            simulator,
        }
    }

    fn read(&self, order: BitOrder) -> Result<Counts, SurrogateError> {
        Counts::read_in_order(&self.folder, self.target.model(), order)
    }

    /// Reads it with the same results for every circuit.
    fn read_all(&self, text: impl AsRef<[u8]>, order: BitOrder) -> Result<Counts, SurrogateError> {
        for (path, _) in &self.files {
            fs::write(path, &text).unwrap();
        }
        self.read(order)
    }

    fn shots_of(&self, sampler: &impl BlockSampler) -> Vec<u32> {
        let block = self.plan.block(0).unwrap();
        let watch = Control::new().start().unwrap();
        let mut rng = Stream::new(0, "test", 0);
        sampler.shots(&block, &mut rng, &watch).unwrap()
    }

    /// How many of the block's shots are each of 16 patterns.
    fn histogram(&self, counts: &Counts) -> [usize; 16] {
        let mut histogram = [0; 16];
        for shot in self.shots_of(counts) {
            histogram[shot as usize] += 1;
        }
        histogram
    }

    /// Runs the circuits on the simulator, and passes each shot through `device`.
    fn run(&self, mut device: impl FnMut(u32) -> u32) {
        let mut shots = self.shots_of(&self.simulator).into_iter();
        for (path, count) in &self.files {
            let measured: Vec<u32> = shots.by_ref().take(*count).map(&mut device).collect();
            write(path, &json!(measured));
        }
    }
}

fn write(path: &Path, results: &Value) {
    fs::write(path, results.to_string()).unwrap();
}

/// Its three circuits have 56, 12 and 12 shots.
fn four_qubits() -> Folder {
    Folder::export(4, 80, 0)
}

/// Three shots of 0b0011 to each one of 0b1010.
fn three_to_one(shots: usize) -> [usize; 16] {
    let mut histogram = [0; 16];
    histogram[0b0011] = shots / 4 * 3;
    histogram[0b1010] = shots / 4;
    histogram
}

#[test]
fn every_spelling_of_counts_and_shots_gives_the_same() {
    let folder = four_qubits();
    let right = [
        r#"{"0011": 3, "1010": 1}"#,
        r#"{"00 11": 3, "10 10": 1}"#,
        r#"{"0 0 1 1": 3, "1 0 1 0": 1}"#,
        r#"{"0x3": 3, "0xa": 1}"#,
        r#"{"0b11": 3, "0b1010": 1}"#,
        r#"{"3": 3, "10": 1}"#,
        r#"["0011", "1010", "0011", "0011"]"#,
        r#"["0x3", "0xa", "0x3", "0x3"]"#,
        "[3, 10, 3, 3]",
        "[[0, 0, 1, 1], [true, false, true, false], [0, 0, 1, 1], [0, 0, 1, 1]]",
    ];
    let left = [
        r#"{"1100": 3, "0101": 1}"#,
        r#"{"12": 3, "5": 1}"#,
        r#"{"(1, 1, 0, 0)": 3, "(0, 1, 0, 1)": 1}"#,
        "[[1, 1, 0, 0], [0, 1, 0, 1], [1, 1, 0, 0], [1, 1, 0, 0]]",
    ];
    for (order, texts) in [(BitOrder::Right, &right[..]), (BitOrder::Left, &left[..])] {
        for text in texts {
            let counts = folder.read_all(text, order).unwrap();
            assert_eq!(folder.histogram(&counts), three_to_one(12), "{text}");
        }
    }
    let marked = format!("\u{feff}{}", right[0]);
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let counts = folder.read_all(utf16, BitOrder::Right).unwrap();
    assert_eq!(folder.histogram(&counts), three_to_one(12));
}

#[test]
fn probabilities_become_the_shots_that_were_asked_for() {
    let folder = four_qubits();
    for text in [
        r#"{"0011": 0.75, "1010": 0.25, "0000": 0}"#,
        r#"{"10": 0.255, "3": 0.765, "15": -0.02}"#,
        r#"{"0011": 75.0, "1010": 25.0}"#,
        r#"{"0011": 3007.5, "1010": 1002.5, "0110": -10}"#,
    ] {
        let counts = folder.read_all(text, BitOrder::Right).unwrap();
        assert_eq!(folder.histogram(&counts), three_to_one(80), "{text}");
    }
}

#[test]
fn outcomes_too_rare_for_a_shot_each_keep_their_weight() {
    let folder = four_qubits();
    let mut probabilities = json!({"0": 0.7});
    for rare in 1..16 {
        probabilities[rare.to_string()] = json!(0.02);
    }
    let counts = folder.read_all(probabilities.to_string(), BitOrder::Right);
    let histogram = folder.histogram(&counts.unwrap());
    assert_eq!(histogram[0], 39 + 8 + 8);
    assert_eq!(histogram.iter().sum::<usize>(), 80);
}

#[test]
fn a_spare_register_is_passed_over_with_a_warning() {
    let folder = four_qubits();
    for text in [
        r#"{"0011 0011": 3, "1010 1010": 1}"#,
        r#"{"0011 0000": 3, "1010 0000": 1}"#,
        r#"{"0000 0011": 3, "0000 1010": 1}"#,
    ] {
        let counts = folder.read_all(text, BitOrder::Right).unwrap();
        assert_eq!(folder.histogram(&counts), three_to_one(12), "{text}");
        assert!(counts.warnings()[0].contains("several registers"));
    }
}

#[test]
fn short_keys_of_zeros_and_ones_are_decimal_only_if_another_file_shows_it() {
    let folder = four_qubits();
    let doubt = folder.read_all(r#"{"10": 1, "11": 2}"#, BitOrder::Right);
    assert!(
        doubt
            .unwrap_err()
            .to_string()
            .contains("could be a decimal")
    );

    write(&folder.files[2].0, &json!({"3": 1}));
    let histogram = folder.histogram(&folder.read(BitOrder::Right).unwrap());
    assert_eq!([histogram[3], histogram[10], histogram[11]], [1, 2, 4]);
}

#[test]
fn what_cannot_be_results_is_refused_by_its_cause() {
    let folder = four_qubits();
    for (text, cause) in [
        (r#"{"0011": 3, "11": 1}"#, r#""11" is not an outcome"#),
        (r#"{"011": 3}"#, "4 qubits"),
        (r#"{"16": 3}"#, "4 qubits"),
        (r#"{"0011 01": 3}"#, "4 qubits"),
        ("[[1, 0]]", "4 qubits"),
        ("[[1, -1, 1, -1]]", "-1 is not a bit"),
        (r#"{"0011": 9, "1010": -1}"#, "negative"),
        (r#"{"0011": 3.0, "1010": -2.0}"#, "negative"),
        (r#"{"0011": 0.25, "1010": 0.25}"#, "add up to 0.5"),
        (r#"{"0011": 1e308, "1010": 1e308}"#, "add up to inf"),
        (
            "[0, 0, 0, 9, 0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0]",
            "count for each",
        ),
        ("[]", "no shots"),
    ] {
        let error = folder.read_all(text, BitOrder::Right).unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn the_wrong_bit_order_is_warned_of_even_through_noise() {
    for (seed, lost) in [(0, 0.0), (1, 0.3), (2, 0.6)] {
        let folder = Folder::export(8, 8000, seed);
        let mut rng = Stream::new(seed, "noise", 0);
        for (written, wrong, side) in [
            (BitOrder::Left, BitOrder::Right, "left"),
            (BitOrder::Right, BitOrder::Left, "right"),
        ] {
            folder.run(|shot| match written {
                _ if rng.uniform() < lost => (rng.uniform() * 256.0) as u32,
                BitOrder::Left => shot.reverse_bits() >> 24,
                _ => shot,
            });
            assert!(folder.read(written).unwrap().warnings().is_empty());
            let misread = folder.read(wrong).unwrap();
            assert!(misread.warnings()[0].ends_with(&format!("--bit-order {side}")));
        }
    }
}

#[test]
fn pure_noise_raises_no_alarm_in_either_order() {
    for (seed, shots) in [(0, 20), (1, 200), (2, 8000), (3, 50_000)] {
        let folder = Folder::export(8, shots, seed);
        let mut rng = Stream::new(seed, "noise", 0);
        for bias in [0.0, 0.02] {
            // With a bias, each qubit reads 1 less often than the one before.
            folder.run(|_| {
                let is_one = |qubit: &u32| rng.uniform() < 0.5 - bias * f64::from(*qubit);
                (0..8).filter(is_one).map(|qubit| 1 << qubit).sum()
            });
            for order in [BitOrder::Left, BitOrder::Right] {
                assert!(folder.read(order).unwrap().warnings().is_empty());
            }
        }
    }
}

#[test]
fn no_results_or_circuit_make_the_reader_panic() {
    let folder = four_qubits();
    let key = "\"(0x|0b)?[01 29é]{0,10}\"";
    let number = "-?[0-9]{1,21}(\\.[0-9])?(e-?[0-9]{1,3})?";
    let shot = format!("({key}|{number}|\\[([012],){{0,40}}1\\])");
    let results =
        format!("\\{{({key}:{number},){{0,3}}{key}:{number}\\}}|\\[({shot},){{0,3}}{shot}\\]");
    let circuit = format!(
        "((x|h|ry|cx|xy|cu1)(\\({number}\\))? q(\\[[0-9]{{1,2}}\\](,q\\[[0-4]\\])?)?;\n){{0,3}}"
    );
    let texts = [results, circuit].map(|pattern| prop::string::string_regex(&pattern).unwrap());

    let mut runner = TestRunner::new(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    });
    let outcome = runner.run(&texts, |[results, circuit]| {
        fs::write(folder.files[0].0.with_extension("qasm"), circuit).unwrap();
        folder.read_all(r#"{"0011": 1}"#, BitOrder::Left).unwrap();
        match folder.read_all(results, BitOrder::Left) {
            Ok(counts) => prop_assert!(folder.shots_of(&counts).iter().all(|&shot| shot < 16)),
            Err(error) => prop_assert!(error.to_string().contains("block0000")),
        }
        Ok(())
    });
    outcome.unwrap();
}
