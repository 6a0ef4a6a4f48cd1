//! Lists of terms and matrices, as their tools save them.

mod common;

use common::{gzip, npz};
use isoweight_formats::{Format, Instance, ModelReader, Repeats, Triangle, write_dimod};
use isoweight_model::{Label, Vartype};

fn read_with(reader: ModelReader, text: impl AsRef<[u8]>) -> Result<Instance, String> {
    reader
        .read_from(text.as_ref(), "file")
        .map_err(|error| error.to_string())
}

fn read(text: impl AsRef<[u8]>) -> Result<Instance, String> {
    read_with(ModelReader::new(), text)
}

fn value(instance: &Instance, bits: &[u8]) -> f64 {
    instance.objective(instance.model.energy(bits).unwrap())
}

fn labels(instance: &Instance) -> Vec<String> {
    instance
        .model
        .labels()
        .map(|label| label.to_string())
        .collect()
}

#[test]
fn the_formats_of_counts_and_triples_differ_and_must_be_named() {
    let text = "3 2\n1 1 5\n1 2 -6\n";
    let error = read(text).unwrap_err();
    assert!(
        ["--problem", "orlib", "qubist"]
            .iter()
            .all(|flag| error.contains(flag)),
        "{error}"
    );
    assert!(
        read("3 1\n0 1 5\n")
            .unwrap_err()
            .contains("--format qubist")
    );

    let named = |format, text| read_with(ModelReader::new().format(format), text).unwrap();
    for (format, maximised, expected) in [
        (Format::Orlib, true, -7.0),
        (Format::Qs, false, -7.0),
        (Format::Qubist, false, 11.0),
    ] {
        let instance = named(format, text);
        assert_eq!(
            (instance.maximised, value(&instance, &[1, 1, 0])),
            (maximised, expected)
        );
    }
    let whole_matrix = named(Format::Orlib, "3 2\n1 2 -6\n2 1 -6\n");
    assert_eq!(
        (
            value(&whole_matrix, &[1, 1, 0]),
            whole_matrix.warnings.len()
        ),
        (-12.0, 1)
    );

    let qs = "# ObjectiveOffset 2.5\n# Vars Non-zeros\n3 2\n1 1 5\n1 2 -6\n";
    for instance in [read(qs).unwrap(), named(Format::Orlib, qs)] {
        assert_eq!(
            (instance.maximised, value(&instance, &[1, 1, 0])),
            (false, -4.5)
        );
    }
}

#[test]
fn one_of_several_instances_must_be_chosen() {
    let reader = ModelReader::new().format(Format::Orlib);
    assert_eq!(
        value(
            &read_with(reader.clone(), "1\n2 1\n1 2 3\n").unwrap(),
            &[1, 1]
        ),
        6.0
    );
    let two = "2\n2 1\n1 2 3\n1 1\n1 1 4\n";
    assert!(
        read_with(reader.clone(), two)
            .unwrap_err()
            .contains("--instance 1 to 2")
    );
    assert_eq!(
        value(&read_with(reader.clone().instance(2), two).unwrap(), &[1]),
        4.0
    );
    assert!(
        read_with(reader.instance(1), "2\n2 1\n1 2 3\n")
            .unwrap_err()
            .contains("truncated")
    );
}

#[test]
fn qbsolv_has_its_scale_offset_and_comments() {
    let text =
        "c id : 0\nc scale : 0.5\nc offset : 3\np qubo 0 9 1 1\nc-----\n2 2 4\nCouplers\n2 8 -1\n";
    let scaled = read(text).unwrap();
    assert_eq!(
        (labels(&scaled), value(&scaled, &[1, 1])),
        (vec!["2".into(), "8".into()], 3.0)
    );
    assert!(scaled.warnings[0].contains("only 2 of the 9"));

    let plain = "p qubo 0 3 1 1\n0 0 4\n0 2 -1\n";
    let kept = read(plain).unwrap();
    assert!(kept.model.variables() == 3 && kept.warnings[0].contains("--drop-unused"));
    assert_eq!(
        labels(&read_with(ModelReader::new().drop_unused(true), plain).unwrap()),
        ["0", "2"]
    );
}

#[test]
fn a_coupler_listed_twice_is_warned_of() {
    let text = "p qubo 0 2 0 2\n0 1 4\n1 0 4\n";
    let added = read(text).unwrap();
    assert!(
        value(&added, &[1, 1]) == 8.0
            && added.warnings[0].contains("(0, 1) is listed more than once")
    );
    let once = read_with(ModelReader::new().repeats(Repeats::Once), text).unwrap();
    assert_eq!((value(&once, &[1, 1]), once.warnings.len()), (4.0, 0));
}

#[test]
fn a_linear_term_listed_twice_follows_the_setting_too() {
    for (format, text, unequal) in [
        (
            Format::Qbsolv,
            "p qubo 0 2 2 1\n0 0 -1\n0 0 -1\n0 1 0\n",
            "p qubo 0 2 2 1\n0 0 -1\n0 0 -3\n0 1 0\n",
        ),
        (
            Format::Qubist,
            "2 3\n0 0 -1\n0 0 -1\n0 1 0\n",
            "2 3\n0 0 -1\n0 0 -3\n0 1 0\n",
        ),
        (
            Format::Orlib,
            "2 3\n1 1 -1\n1 1 -1\n1 2 0\n",
            "2 3\n1 1 -1\n1 1 -3\n1 2 0\n",
        ),
    ] {
        let reader = ModelReader::new().format(format);
        for (repeats, expected) in [(Repeats::Once, -1.0), (Repeats::Add, -2.0)] {
            let instance = read_with(reader.clone().repeats(repeats), text).unwrap();
            assert_eq!(value(&instance, &[1, 0]), expected, "{format}");
        }
        let told = read_with(reader.clone(), text)
            .map_or_else(|error| error, |read| read.warnings.concat());
        assert!(told.contains("--repeats"), "{format}: {told}");
        let error = read_with(reader.repeats(Repeats::Once), unequal).unwrap_err();
        assert!(error.contains("--repeats add"), "{format}: {error}");
    }
}

#[test]
fn a_vartype_may_stand_among_other_keys() {
    for header in [
        "n=2 vartype=SPIN offset=1.5",
        "vartype: spin, offset: 1.5, n: 2",
    ] {
        let instance = read(format!("# {header}\n0 1 2\n")).unwrap();
        assert_eq!(
            (value(&instance, &[1, 0]), instance.warnings.len()),
            (-0.5, 0)
        );
    }
    assert!(read("# n=4 vartype=SPIN\n0 1 2\n").unwrap().warnings[0].contains("n=4"));
}

#[test]
fn gzip_may_be_padded_with_zeros_but_not_with_rubbish() {
    let packed = [gzip(b"# vartype=BINARY\n"), gzip(b"0 1 2\n")].concat();
    assert_eq!(
        value(
            &read([&packed[..], &[0; 20_000]].concat()).unwrap(),
            &[1, 1]
        ),
        2.0
    );
    assert!(
        read([&packed[..], b"\0\0more"].concat())
            .unwrap_err()
            .contains("damaged")
    );
    assert!(read(b"\xfd7zXZ\0\0").unwrap_err().contains("xz -dc"));
}

#[test]
fn each_class_of_dimod_is_read_and_float_labels_stay_floats() {
    for class in ["Float32BQM", "DictBQM"] {
        let text = format!(
            r#"{{"type": "{class}", "version": {{"bqm_schema": "3.0.0"}}, "num_variables": 2, "num_interactions": 1,
            "variable_labels": [0.5, 2.0], "variable_type": "SPIN", "offset": 1, "linear_biases": [2, 0],
            "quadratic_biases": [4], "quadratic_head": [0], "quadratic_tail": [1]}}"#
        );
        let instance = read(text).unwrap();
        assert_eq!(
            (value(&instance, &[1, 0]), instance.model.label(0)),
            (-1.0, Label::Float(0.5.into()))
        );
        let mut written = Vec::new();
        write_dimod(&instance.model, &mut written).unwrap();
        assert!(String::from_utf8(written).unwrap().contains("[0.5,2.0]"));
    }
}

const ROWS: [[&str; 4]; 4] = [
    ["1", "2.5", "0", "0"],
    ["0", "5", "0", "0"],
    ["0", "0", "7", "0"],
    ["0", "-1", "0", "3"],
];

#[test]
fn any_labels_of_a_data_frame_come_back() {
    let marks = ["# rooms", "% share", "a;b", "lot #"];
    let numbers = ["30", "10", "2.5", "-4"];
    for (corner, names, separator) in [
        (Some(""), marks, ","),
        (Some("# id"), marks, "\t"),
        (Some("site"), numbers, ","),
        (Some(""), ["25%", "$5", "(1)", "2-"], ","),
        (Some(""), numbers, "\t"),
        (Some(""), ["0", "1", "2", "3"], "\t"),
        (None, ["\"a b\"", "\"1\"", "\"#\"", "\"d\""], " "),
    ] {
        let header: Vec<&str> = corner.into_iter().chain(names).collect();
        let mut text = format!("A title\n{}\n", header.join(separator));
        for (name, row) in names.iter().zip(ROWS) {
            text += &format!("{name}{separator}{}\n", row.join(separator));
        }
        let instance = read(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            labels(&instance),
            names.map(|name| name.trim_matches('"')),
            "{text}"
        );
        assert_eq!(value(&instance, &[1, 1, 0, 1]), 10.5, "{text}");
    }
    for names in [marks, ["10", "20", "30", "45"]] {
        let rows = ROWS.map(|row| row.join(",")).join("\n");
        let instance = read(format!("{}\n{rows}", names.join(","))).unwrap();
        assert_eq!(
            (labels(&instance), value(&instance, &[1, 1, 0, 1])),
            (names.map(String::from).to_vec(), 10.5)
        );
    }
}

#[test]
fn an_empty_triangle_must_be_given_a_meaning() {
    for (text, diagonal) in [
        ("1,2,3\n,4,5\n,,6\n", 11.0),
        ("1,,\n2,4,\n3,5,6\n", 11.0),
        (",,\n2,,\n3,5,\n", 0.0),
        (",2,3\n,,5\n,,\n", 0.0),
        ("a,b,c\n1,,\n2,4,\n3,5,6\n", 11.0),
        (",a,b,c\na\nb,2\nc,3,5\n", 0.0),
        (",0,1,2\n0,1,2,3\n1,,4,5\n2,,,6\n", 11.0),
        ("a b c\na 1 NA NA\nb 2 4 NA\nc 3 5 6\n", 11.0),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains("--triangle"), "{text}: {error}");
        for (meaning, couplings) in [(Triangle::Mirror, 20.0), (Triangle::Zero, 10.0)] {
            let instance = read_with(ModelReader::new().triangle(meaning), text).unwrap();
            assert_eq!(value(&instance, &[1, 1, 1]), diagonal + couplings, "{text}");
        }
    }
    let with_hole = read_with(
        ModelReader::new().triangle(Triangle::Zero),
        ",a,b,c\na,1,2,3\nb,4,,5\nc,1,2,6\n",
    );
    assert!(with_hole.unwrap_err().contains("line 3: a cell is empty"));
}

#[test]
fn each_sparse_layout_gives_the_same_matrix() {
    let compressed = |columns: &[i32], starts: &[i32]| {
        npz(
            "csr",
            &[
                ("data", "(3,)", &[1, 2, 7]),
                ("indices", "(3,)", columns),
                ("indptr", "(5,)", starts),
            ],
        )
    };
    for file in [
        npz(
            "coo",
            &[
                ("data", "(4,)", &[1, 3, -1, 7]),
                ("row", "(4,)", &[0, 0, 0, 3]),
                ("col", "(4,)", &[0, 1, 1, 2]),
            ],
        ),
        compressed(&[0, 1, 2], &[0, 2, 2, 2, 3]),
        npz(
            "bsr",
            &[
                ("data", "(2, 2, 2)", &[1, 2, 0, 0, 0, 0, 7, 0]),
                ("indices", "(2,)", &[0, 1]),
                ("indptr", "(3,)", &[0, 1, 2]),
            ],
        ),
        npz(
            "dia",
            &[
                ("data", "(3, 4)", &[1, 0, 0, 0, 9, 2, 0, 0, 0, 0, 7, 9]),
                ("offsets", "(3,)", &[0, 1, -1]),
            ],
        ),
        "%%MatrixMarket matrix coordinate unsigned-integer general\n4 4 3\n1 1 1\n1 2 2\n4 3 7\n"
            .into(),
    ] {
        let model = read(file).unwrap().model;
        assert_eq!(
            (model.vartype(), model.linear()),
            (Vartype::Binary, &[1.0, 0.0, 0.0, 0.0][..])
        );
        assert!(model.couplings().eq([(0, 1, 2.0), (2, 3, 7.0)]));
    }
    assert!(
        read(compressed(&[0, 1, 4], &[0, 2, 2, 2, 3]))
            .unwrap_err()
            .contains("outside")
    );
    assert!(
        read(compressed(&[0, 1, 2], &[0, 2, 9, 2, 3]))
            .unwrap_err()
            .contains("do not fit")
    );
    assert!(
        read(&compressed(&[0, 1, 2], &[0, 2, 2, 2, 3])[..200])
            .unwrap_err()
            .contains("truncated")
    );
}
