//! Numbers in memory are read as a file of them would be.

use isoweight_formats::{Format, ModelData, ModelReader, NamedRules, Posed};
use isoweight_model::{Problem, Vartype};
use nalgebra::DMatrix;

const ENTRIES: [(usize, usize, f64); 5] = [
    (0, 0, 2.0),
    (0, 1, -1.0),
    (1, 0, -1.0),
    (1, 2, 3.0),
    (2, 1, 3.0),
];

fn energies(posed: Posed) -> Vec<f64> {
    posed.problem.enumerate().unwrap().energies().to_vec()
}

fn linear() -> ModelData {
    let terms = [(0, 0, 1.0), (1, 1, 2.0), (2, 2, 4.0)];
    ModelData::terms(3, terms)
        .vartype(Vartype::Binary)
        .labels(["a", "b", "c"])
}

#[test]
fn a_matrix_and_its_entries_are_the_model_of_its_file() {
    let text = "x,y,z\n2,-1,0\n-1,0,3\n0,3,0\n";
    let matrix = DMatrix::from_row_slice(3, 3, &[2.0, -1.0, 0.0, -1.0, 0.0, 3.0, 0.0, 3.0, 0.0]);
    for reader in [
        ModelReader::new(),
        ModelReader::new().vartype(Vartype::Spin).maximise(true),
        ModelReader::new().problem(Problem::MaxCut),
    ] {
        let of_file = reader.clone().format(Format::Dense);
        let expected = energies(of_file.read_problem_from(text.as_bytes(), "file").unwrap());
        for data in [
            ModelData::matrix(matrix.clone()),
            ModelData::entries(3, ENTRIES),
        ] {
            assert_eq!(energies(reader.read_data(data, "data").unwrap()), expected);
        }
    }
}

#[test]
fn rows_and_named_groups_restrict_alike() {
    let row = linear().row("ends", [(0, -2.0), (2, -2.0)], -2.0..=-1.0);
    let by_row = ModelReader::new().read_data(row, "data").unwrap();
    let rules = NamedRules::new().group("ends", ["a", "c"]).count("*", 1);
    let by_name = ModelReader::new()
        .rules(rules)
        .read_data(linear(), "data")
        .unwrap();
    for posed in [by_row, by_name] {
        let mut found = energies(posed);
        found.sort_by(f64::total_cmp);
        assert_eq!(found, [1.0, 3.0, 4.0, 6.0]);
    }
}

#[test]
fn what_cannot_be_read_is_refused() {
    let plain = ModelReader::new;
    let cut = || plain().problem(Problem::MaxCut);
    let grouped = |rules: NamedRules| plain().rules(rules.group("g", ["a"]));
    for (reader, data, expected) in [
        (
            plain(),
            ModelData::matrix(DMatrix::zeros(2, 3)),
            "must be square",
        ),
        (
            cut(),
            ModelData::matrix(DMatrix::zeros(2, 3)),
            "must be square",
        ),
        (
            plain(),
            ModelData::entries(2, ENTRIES),
            "variable 2 does not exist",
        ),
        (
            plain(),
            ModelData::entries(usize::MAX, []),
            "exceed the limit",
        ),
        (plain(), ModelData::edges(3, ENTRIES), "--problem"),
        (cut(), ModelData::edges(2, [(0, 1, f64::NAN)]), "finite"),
        (cut(), ModelData::edges(3, ENTRIES).offset(1.0), "offset"),
        (cut(), linear(), "--problem is for graphs"),
        (plain().instance(1), linear(), "--instance has no meaning"),
        (plain(), linear().labels(["a"]), "1 labels"),
        (
            plain(),
            linear().row("r", [(3, 1.0)], 0.0..=1.0),
            "variable 3 does not exist",
        ),
        (
            plain(),
            linear().row("r", [(0, 1.0), (1, 2.0)], 0.0..=1.0),
            "data: the constraint \"r\"",
        ),
        (
            grouped(NamedRules::new().group("g", ["b"])),
            linear(),
            "two groups are named",
        ),
        (
            grouped(NamedRules::new().group("h", ["d"])),
            linear(),
            "no variable is labelled",
        ),
    ] {
        let error = reader.read_data(data, "data").unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
