//! Round trips, and no panic on damaged input.

mod common;

use std::collections::BTreeSet;

use common::*;
use isoweight_formats::*;
use isoweight_model::{Label, Model, Problem, Vartype};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VARIABLES: usize = 5;

/// Ordinary values, and some that are hard to print and read back.
fn values() -> impl Strategy<Value = f64> {
    prop_oneof![
        -9.0..9.0,
        Just(-0.384_130_094_750_058_3),
        Just(1e-40),
        Just(3e200),
        Just(0.0)
    ]
}

fn labels() -> impl Strategy<Value = Label> {
    let name = prop_oneof![
        any::<i64>().prop_map(Label::Int),
        "(.|\n|vartype=){0,4}".prop_map(Label::Text)
    ];
    name.prop_recursive(2, 4, 2, |inner| {
        prop::collection::vec(inner, 0..3).prop_map(Label::Tuple)
    })
}

fn models() -> impl Strategy<Value = Model> {
    let terms = prop::collection::vec((0..VARIABLES, 0..VARIABLES, values()), 0..12);
    let labels = prop::option::of(prop::collection::hash_set(labels(), VARIABLES));
    (any::<bool>(), terms, values(), labels).prop_map(|(is_spin, terms, offset, labels)| {
        let vartype = if is_spin {
            Vartype::Spin
        } else {
            Vartype::Binary
        };
        let mut builder = Model::builder(vartype, VARIABLES);
        for (i, j, value) in terms {
            if i == j {
                builder.linear(i, value);
            } else {
                builder.quadratic(i, j, value);
            }
        }
        let model = builder.offset(offset).build().unwrap();
        match labels {
            // The order of a hash set would differ from run to run.
            Some(labels) => model.with_labels(BTreeSet::from_iter(labels)).unwrap(),
            None => model,
        }
    })
}

/// The couplings of `model` in a format that we read but do not write.
fn spell(model: &Model, format: Format) -> String {
    let pairs = model.coupling_count();
    let listed_from = |base: usize| -> String {
        let row =
            |(i, j, value): (usize, usize, f64)| format!("{} {} {value:e}\n", i + base, j + base);
        model.couplings().map(row).collect()
    };
    match format {
        Format::Qbsolv => format!("p qubo 0 5 0 {pairs}\n{}", listed_from(0)),
        Format::Edges => format!("5 {pairs}\n{}", listed_from(1)),
        Format::Qubist => format!("5 {pairs}\n{}", listed_from(0)),
        Format::Qs => {
            let halved = model.scaled(0.5).unwrap();
            format!("# ObjectiveOffset 0\n{}", spell(&halved, Format::Edges))
        }
        Format::Dimacs => {
            let edges: String = listed_from(1)
                .lines()
                .map(|edge| format!("e {edge}\n"))
                .collect();
            format!("p edge 5 {pairs}\n{edges}")
        }
        Format::Mps => format!(
            "ROWS\n N c\nCOLUMNS\n M 'MARKER' 'INTORG'\n0 c 0\n1 c 0\n2 c 0\n3 c 0\n4 c 0\nQUADOBJ\n{}ENDATA",
            listed_from(0)
        ),
        Format::Metis => format!("5 {pairs} 1\n{}", neighbours(model)),
        Format::Mtx => {
            let banner = "%%MatrixMarket matrix coordinate real general";
            format!("{banner}\n5 5 {pairs}\n{}", listed_from(1))
        }
        Format::Lp => format!(
            "min\n[ {}]/2\nbin\nx0 x1 x2 x3 x4\nend",
            doubled_products(model)
        ),
        Format::Mdplib => format!("5 2\n{}", distances(model)),
        Format::Dense => upper_triangle(model),
        _ => unreachable!("{format} is tested by a round trip"),
    }
}

fn neighbours(model: &Model) -> String {
    let mut text = String::new();
    for i in 0..VARIABLES {
        for (j, value) in model.row(i).iter() {
            text += &format!("{} {value:e} ", j + 1);
        }
        text += "\n";
    }
    text
}

fn doubled_products(model: &Model) -> String {
    model
        .couplings()
        .map(|(i, j, value)| format!("{:+e} x{i} * x{j} ", 2.0 * value))
        .collect()
}

/// Distances are maximised, so they are minus the couplings.
fn distances(model: &Model) -> String {
    let mut text = String::new();
    for i in 0..VARIABLES {
        for j in i + 1..VARIABLES {
            text += &format!("{i} {j} {:e}\n", -model.row(i).get(j));
        }
    }
    text
}

fn upper_triangle(model: &Model) -> String {
    let mut text = String::new();
    for i in 0..VARIABLES {
        let entry = |j| if i < j { model.row(i).get(j) } else { 0.0 };
        let row: Vec<String> = (0..VARIABLES).map(|j| format!("{:e}", entry(j))).collect();
        text += &row.join(",");
        text += "\n";
    }
    text
}

/// A valid file for every reader.
fn originals() -> Vec<Vec<u8>> {
    let mut json = Vec::new();
    write_dimod(&read(LP, None).unwrap().model, &mut json).unwrap();
    let others = [
        LP,
        MPS,
        "weight,source,target\n1.5,a,b\n2,b,c\n",
        ",# a,b;c\n# a,1,\nb;c,2,3\n",
        "(0, 1) b {'weight': np.float64(2.5)}\nb c {}\n",
        "2\n2 1\n1 2 3\n1 1\n1 1 4\n",
        "a,b,y\n1.5,x,0\n\"2,5\",,1\n3,y,1\n",
        "2\n0.1 0.2\n0.3 0.4\n1 1 1\n1 2 0.5\n2 2 1\n",
        "\0\0\x08\x02\0\0\0\x01\0\0\0\x02ab",
    ];
    let texts = SAMPLES
        .iter()
        .map(|sample| sample.text)
        .chain(others)
        .map(Vec::from);
    texts
        .chain([json, npy("<f4", "(2, 2)", &[1; 16]), gzip(LP.as_bytes())])
        .chain([npz(
            "csr",
            &[
                ("data", "(1,)", &[3]),
                ("indices", "(1,)", &[1]),
                ("indptr", "(2,)", &[0, 1]),
            ],
        )])
        .collect()
}

/// Replaces `removed` bytes, at the fraction `place` of the way through a file.
#[derive(Debug)]
struct Edit {
    place: f64,
    removed: usize,
    inserted: String,
}

fn edits() -> impl Strategy<Value = Edit> {
    let inserted = "[-+0-9e.,; \n\t\"#%\\[\\]*é]{0,3}|(?s:.)|99999999999999999999";
    (0.0..1.0, 0..3usize, inserted).prop_map(|(place, removed, inserted)| Edit {
        place,
        removed,
        inserted,
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_we_write_comes_back_whole_or_not_at_all(model in models(), cut in 0.0..1.0) {
        let mut coo = Vec::new();
        write_coo(&model, &mut coo).unwrap();
        let mut json = Vec::new();
        write_dimod(&model, &mut json).unwrap();
        for bytes in [coo, json] {
            prop_assert_eq!(&read(&bytes, None).unwrap().model, &model);
            let kept = (cut * bytes.len() as f64) as usize;
            prop_assert!(read(&bytes[..kept], None).is_err());
        }
    }

    #[test]
    fn our_lp_comes_back_whole_or_not_at_all(model in models(), cut in 0.0..0.99) {
        let binary = model.to_vartype(Vartype::Binary);
        let mut text = Vec::new();
        write_lp(&model.subject_to(Some(2)).unwrap(), &mut text).unwrap();
        let again = read(&text, None).unwrap();
        prop_assert_eq!((again.model, again.weight), (binary, Some(2)));
        prop_assert!(read(&text[..(cut * text.len() as f64) as usize], None).is_err());
    }

    #[test]
    fn every_format_gives_back_the_couplings(model in models()) {
        use Format::{Dense, Dimacs, Edges, Lp, Mdplib, Metis, Mps, Mtx, Qbsolv, Qs, Qubist};
        for format in [Qbsolv, Edges, Metis, Mtx, Lp, Mdplib, Dense, Dimacs, Mps, Qs, Qubist] {
            let text = spell(&model, format);
            let problem = matches!(format, Edges | Metis | Dimacs).then_some(Problem::Ising);
            let reader = ModelReader::new().format(format).problem(problem);
            let instance = reader.read_from(text.as_bytes(), "").unwrap();
            prop_assert!(instance.model.couplings().eq(model.couplings()), "{}", text);

            // Detection may decline to choose, but it may not choose wrongly.
            match read(&text, problem) {
                Ok(detected) => prop_assert!(detected == instance, "{}", text),
                Err(error) => prop_assert!(error.contains("--format"), "{}", text),
            }
        }
    }

    #[test]
    fn damaged_input_is_read_or_refused_with_its_name(
        edits in prop::collection::vec(edits(), 1..4),
    ) {
        for mut bytes in originals() {
            for edit in &edits {
                let start = (edit.place * bytes.len() as f64) as usize;
                let end = bytes.len().min(start + edit.removed);
                bytes.splice(start..end, edit.inserted.bytes());
            }
            let errors = [
                ModelReader::new().read_from(&bytes[..], "name").err(),
                ModelReader::new().problem(Problem::MinCut).read_from(&bytes[..], "name").err(),
                ModelReader::new().format(Format::Orlib).instance(2).read_from(&bytes[..], "name").err(),
                TableReader::new().read_from(&bytes[..], "name").err(),
                Assets::read_from(&bytes[..], "name").err(),
                Idx::read_from(&bytes[..], "name").err(),
            ];
            for error in errors.iter().flatten() {
                prop_assert!(error.to_string().starts_with("name"));
            }
        }
    }
}
