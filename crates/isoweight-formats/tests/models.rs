//! Each format gives the right model however it was saved, or an error that names the cause.

mod common;

use common::*;
use isoweight_formats::{Format, ModelReader};
use isoweight_model::{Label, Problem, Vartype};

#[test]
fn every_format_survives_being_saved_again() {
    for &Sample {
        text,
        problem,
        energy,
    } in SAMPLES
    {
        let clean = read(text, problem).unwrap();
        assert_eq!(clean.model.energy(&[1, 1, 0, 1]), Ok(energy), "{text}");
        let respelt = [
            text.replace(' ', ","),
            text.replace(' ', "\t"),
            text.replace(' ', ", "),
            text.replace(' ', ";").replace('.', ","),
            text.replace(' ', "\t").replace('.', ","),
            text.replace('.', ","),
            text.replace(' ', ",").replace('\n', ",,\n"),
            format!(
                "\"{}\"",
                text.trim_end()
                    .replace(' ', "\",\"")
                    .replace('\n', "\"\n\"")
            ),
            format!("Données du modèle\n{text}"),
            format!("Run 7\n{text}"),
        ];
        for bytes in respelt
            .map(String::into_bytes)
            .into_iter()
            .chain(encodings(text))
        {
            let again = read(&bytes, problem).map(|instance| (instance.model, instance.weight));
            assert_eq!(
                again,
                Ok((clean.model.clone(), clean.weight)),
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn coo_follows_dimod() {
    let model = read("# vartype: BINARY\n0 1 -1\n1 0 1\n", None)
        .unwrap()
        .model;
    assert_eq!((model.variables(), model.coupling_count()), (2, 0));
    let model = read(
        "# vartype=SPIN\n0 0 1e-3\n1 1 2.\n2 2 .5 # note\n3 3 +1\n4 4 -0.0\n",
        None,
    )
    .unwrap()
    .model;
    assert_eq!(model.linear(), [1e-3, 2.0, 0.5, 1.0, 0.0]);
    let gapped = read("# vartype=SPIN\n900000000000 5 1\n", None).unwrap();
    assert!(
        gapped
            .model
            .labels()
            .eq([Label::Int(5), Label::Int(900_000_000_000)])
            && gapped.warnings[0].contains("gaps")
    );
    let lines = [
        "0 1 0.1\n",
        "1 0 0.2\n",
        "0 1 1e-17\n",
        "0 1 -0.3\n",
        "2 1 1\n",
    ];
    let given = |text: String| {
        ModelReader::new()
            .vartype(Vartype::Spin)
            .read_from(text.as_bytes(), "")
            .unwrap()
            .model
    };
    assert_eq!(
        given(lines.concat()).fingerprint(),
        given(lines.into_iter().rev().collect()).fingerprint()
    );
}

#[test]
fn lp_carries_its_sense_weight_and_names() {
    for bytes in encodings(LP) {
        let instance = read(bytes, None).unwrap();
        assert_eq!(
            (
                instance.weight,
                instance.objective(instance.model.energy(&[1, 1, 0, 1]).unwrap())
            ),
            (Some(3), 0.25)
        );
        assert!(
            instance
                .model
                .labels()
                .eq(["a", "b", "c", "d"].map(Label::from))
        );
    }
    for (old, new, cause) in [
        ("= 6", "<= 6", "\"pick\" is an inequality"),
        ("2 c + ", "", "same coefficient"),
        ("= 6", "= 5", "whole number"),
        ("= 6", "= 6 more: a + b + c + d = 3", "\"more\" is a second"),
        ("2 d =", "[ d^2 ] =", "quadratic"),
        ("a b c d\n", "a b c\n", "\"d\" is not declared binary"),
        ("<= 1", "<= 0", "line 7: a bound"),
        ("]/2", "]", "`]/2`"),
        ("End", "", "truncated"),
    ] {
        let error = read(LP.replace(old, new), None).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn matrices_come_as_pandas_and_numpy_write_them() {
    let rows = ["1,2,0,0", "0,0,0,0", "0,0,7,0", "0,-1,0,5"];
    let indexed: String = rows
        .iter()
        .enumerate()
        .map(|(i, row)| format!("{i},{row}\n"))
        .collect();
    let values = [1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 7, 0, 0, -1, 0, 5];
    let files: [Vec<u8>; 6] = [
        format!(",0,1,2,3\n{indexed}").into(),
        format!("0,1,2,3\n{}", rows.join("\n")).into(),
        indexed.into(),
        npy(
            "<f8",
            "(4, 4)",
            values.map(|v| f64::from(v).to_le_bytes()).as_flattened(),
        ),
        npy(">i4", "(4, 4)", values.map(i32::to_be_bytes).as_flattened()),
        format!(
            "%%MatrixMarket matrix array integer general\n4 4\n{}",
            values.map(|v| format!("{v}\n")).concat()
        )
        .into(),
    ];
    for file in files {
        assert_eq!(
            read(&file, None).unwrap().model.energy(&[1, 1, 0, 1]),
            Ok(7.0)
        );
        let spins = ModelReader::new()
            .vartype(Vartype::Spin)
            .maximise(true)
            .read_from(&file[..], "")
            .unwrap()
            .model;
        assert_eq!((spins.offset(), spins.linear()), (-13.0, &[0.0; 4][..]));
    }
}

#[test]
fn a_blank_metis_line_is_an_isolated_vertex() {
    let model = read("5 2\n3 4\n\n1\n1\n\n", Some(Problem::Ising))
        .unwrap()
        .model;
    assert_eq!(
        (model.variables(), model.couplings().collect()),
        (5, vec![(0, 2, 1.0), (0, 3, 1.0)])
    );
}

#[test]
fn two_readings_are_refused_until_a_setting_chooses() {
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    assert!(
        read(triangle, Some(Problem::MaxCut))
            .unwrap_err()
            .contains("edges or as metis; give --format")
    );
    assert!(
        ModelReader::new()
            .format(Format::Metis)
            .problem(Problem::MaxCut)
            .read_from(triangle.as_bytes(), "")
            .is_ok()
    );
    assert!(
        read("0 1 1\n1 2 1\n0 2 1\n", None)
            .unwrap_err()
            .contains("coo or as dense")
    );
    let contradicted = ModelReader::new()
        .vartype(Vartype::Binary)
        .read_from(SAMPLES[0].text.as_bytes(), "");
    assert!(
        contradicted
            .unwrap_err()
            .to_string()
            .contains("--vartype contradicts")
    );
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, problem: Option<Problem>, cause: &str) {
    let error = read(bytes, problem).unwrap_err();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn refusals_of_text_name_the_place_and_the_cause() {
    for (text, cause) in [
        (",a,b,c\na,n/a,2.5,0\nb,0,0,0\nc,0,0,0\n", "line 2: \"n/a\""),
        ("", "empty"),
        ("# vartype=SPIN\n", "no variables"),
        ("0 1 1\n", "--vartype"),
        ("3 1\n1 2 1\n", "--problem"),
        (
            "# vartype=SPIN\n\n0 1 nan\n",
            "file, line 3: \"nan\" is not a finite",
        ),
        ("# vartype=SPIN\r\n0 1 1e999\r\n", "line 2"),
        ("# vartype=SPIN\nO 1 2\n0 1 2\n", "line 2: \"O\""),
        ("# vartype=SPIN\n0 1 2x\n0 1 2\n", "line 2: \"2x\""),
        ("# vartype=SPIN\n0 1 1,234\n", "thousands"),
        ("# vartype=SPIN\n0;1;1,5\n1;2;1.234\n", "thousands"),
        ("p qubo 0 1000000000000 0 0\n", "exceed the limit"),
        (",a,b\nb,1,2\na,3,4\n", "labelled b but its column a"),
    ] {
        assert_refused(text, None, cause);
    }
}

#[test]
fn a_spoilt_first_cell_never_shrinks_a_matrix_in_silence() {
    let with = |corner: &str, [a, b, c, d]: [f64; 4]| {
        format!("{corner},{a},{b},{c},{d}\n{a},1,2,3,1\n{b},2,1,4,1\n{c},3,4,1,1\n{d},1,1,1,1\n")
    };
    let warnings = |text: String| {
        let instance = read(text, None).unwrap();
        assert_eq!(instance.model.variables(), 4);
        instance.warnings.concat()
    };
    for entries in [[0.5, -0.25, 0.75, 2.0], [7.0, 3.0, 9.0, 4.0]] {
        for mark in ["n/a", "#DIV/0!", "-"] {
            assert_refused(
                with(mark, entries),
                None,
                &format!("line 1: {mark:?} is not a number"),
            );
        }
        for corner in ["", "1O", "id"] {
            assert!(warnings(with(corner, entries)).contains("were read as labels"));
        }
        let asymmetric = with("1O", entries).replace(&format!("\n{},", entries[3]), "\n8,");
        assert_refused(asymmetric, None, "line 1: \"1O\" is not a number");
    }
    let with_row_numbers = ",7,3,9,4\n0,1,2,3,1\n1,2,1,4,1\n2,3,4,1,1\n3,1,1,1,1\n";
    assert_eq!(warnings(with_row_numbers.to_owned()), "");
    for labels in [[0.0, 1.0, 2.0, 3.0], [400.5, 410.0, 425.5, 500.0]] {
        assert_eq!(warnings(with("", labels)), "");
        assert_eq!(warnings(with("id", labels)), "");
        assert!(warnings(with("n/a", labels)).contains("were read as labels"));
    }
}

#[test]
fn refusals_of_graphs_name_the_place_and_the_cause() {
    for (text, cause) in [
        (
            "1000000000000 1\n1 2 1\n",
            "1000000000000 variables exceed the limit",
        ),
        ("4 3\n1 2 1\n2 3 1\n", "promises 3 edges but there are 2"),
        ("4 2\n1 2 5\n2 3", "line 3"),
        ("4 1\n0 2 1\n", "index 0 is outside 1 to 4"),
    ] {
        assert_refused(text, Some(Problem::MaxCut), cause);
    }
}

#[test]
fn refusals_of_binary_files_name_the_cause() {
    assert_refused("DIMODBQM\x02\0", None, "to_serializable");

    let enormous = npy("<f8", "(1000000000000, 1000000000000)", &[]);
    assert_refused(enormous, None, "exceeds the limit");
    let short = npy("<f8", "(9000, 9000)", &[0; 16]);
    assert_refused(short, None, "ends after 2");
    let values = [0.0, f64::NAN, 0.0, 0.0].map(f64::to_le_bytes);
    let with_nan = npy("<f8", "(2, 2)", values.as_flattened());
    assert_refused(with_nan, None, "(0, 1) is NaN");

    let compressed = gzip(SAMPLES[0].text.as_bytes());
    assert_refused(&compressed[..30], None, "truncated");
    let blanks = gzip(&[b' '; 1 << 20]).repeat(1000);
    assert_refused(blanks, None, "200 times");
}

/// These are the layouts that the reader of dense matrices shows in its documentation.
#[test]
fn labels_do_not_change_a_matrix() {
    let reader = ModelReader::new().format(Format::Dense);
    let numbers = [0, 1, 2].map(Label::Int);
    let names = ["a", "b", "c"].map(Label::from);
    for (text, labels) in [
        ("1,2,0\n0,5,0\n0,0,7\n", &numbers),
        ("a,b,c\n1,2,0\n0,5,0\n0,0,7\n", &names),
        ("a,1,2,0\nb,0,5,0\nc,0,0,7\n", &names),
        ("name,a,b,c\na,1,2,0\nb,0,5,0\nc,0,0,7\n", &names),
        (",0,1,2\n0,1,2,0\n1,0,5,0\n2,0,0,7\n", &numbers),
    ] {
        let instance = reader.read_from(text.as_bytes(), "").unwrap();
        let model = instance.model;
        assert_eq!(model.linear(), [1.0, 5.0, 7.0], "{text}");
        assert!(model.couplings().eq([(0, 1, 2.0)]), "{text}");
        assert!(model.labels().eq(labels.clone()), "{text}");
        assert!(instance.warnings.is_empty(), "{text}");
    }
}

#[test]
fn a_damaged_first_row_of_a_matrix_is_named() {
    for cell in ["", "NA", "#DIV/0!"] {
        let error = read(
            format!("name,a,b,c\na,{cell},-2,0\nb,0.25,0,1\nc,0,0,7\n"),
            None,
        )
        .unwrap_err();
        assert!(error.contains("line 2"), "{error}");
    }
}
