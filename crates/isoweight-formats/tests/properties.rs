//! Round trips, and no panic on damaged input.

mod common;

use common::*;
use isoweight_formats::*;
use isoweight_model::{Label, Model, Problem, Vartype};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn models() -> impl Strategy<Value = Model> {
    let value = || {
        prop_oneof![
            -9.0..9.0,
            Just(-0.384_130_094_750_058_3),
            Just(1e-40),
            Just(3e200),
            Just(0.0)
        ]
    };
    let name = prop_oneof![
        any::<i64>().prop_map(Label::Int),
        "(.|\n|vartype=){0,4}".prop_map(Label::Text)
    ];
    let label = name.prop_recursive(2, 4, 2, |inner| {
        prop::collection::vec(inner, 0..3).prop_map(Label::Tuple)
    });
    let terms = prop::collection::vec((0..5usize, 0..5usize, value()), 0..12);
    (
        any::<bool>(),
        terms,
        value(),
        prop::option::of(prop::collection::hash_set(label, 5)),
    )
        .prop_map(|(spin, terms, offset, labels)| {
            let mut builder = Model::builder(if spin { Vartype::Spin } else { Vartype::Binary }, 5);
            for (i, j, value) in terms {
                if i == j {
                    builder.linear(i, value)
                } else {
                    builder.quadratic(i, j, value)
                };
            }
            let model = builder.offset(offset).build().unwrap();
            let sorted = labels.map(|labels| {
                labels
                    .into_iter()
                    .collect::<std::collections::BTreeSet<_>>()
            });
            sorted.map_or(model.clone(), |labels| model.with_labels(labels).unwrap())
        })
}

/// The couplings of `model` in each format that only we read.
fn spellings(model: &Model) -> Vec<(String, Format, Option<Problem>)> {
    let (pairs, all) = (model.coupling_count(), || {
        (0..5).flat_map(|i| (0..5).map(move |j| (i, j, model.row(i).get(j))))
    });
    let listed = |base: usize| {
        model
            .couplings()
            .map(|(i, j, v)| format!("{} {} {v:e}\n", i + base, j + base))
            .collect::<String>()
    };
    let neighbours = |i| {
        model
            .row(i)
            .iter()
            .map(|(j, v)| format!("{} {v:e} ", j + 1))
            .collect::<String>()
            + "\n"
    };
    let products: String = model
        .couplings()
        .map(|(i, j, v)| format!("{:+e} x{i} * x{j} ", 2.0 * v))
        .collect();
    let dense = all()
        .map(|(i, j, v)| {
            format!(
                "{:e}{}",
                if i < j { v } else { 0.0 },
                if j == 4 { "\n" } else { "," }
            )
        })
        .collect();
    let distances: String = all()
        .filter(|(i, j, _)| i < j)
        .map(|(i, j, v)| format!("{i} {j} {:e}\n", -v))
        .collect();
    vec![
        (
            format!("p qubo 0 5 0 {pairs}\n{}", listed(0)),
            Format::Qbsolv,
            None,
        ),
        (
            format!("5 {pairs}\n{}", listed(1)),
            Format::Edges,
            Some(Problem::Ising),
        ),
        (
            format!(
                "5 {pairs} 1\n{}",
                (0..5).map(neighbours).collect::<String>()
            ),
            Format::Metis,
            Some(Problem::Ising),
        ),
        (
            format!(
                "%%MatrixMarket matrix coordinate real general\n5 5 {pairs}\n{}",
                listed(1)
            ),
            Format::Mtx,
            None,
        ),
        (
            format!("min\n[ {products}]/2\nbin\nx0 x1 x2 x3 x4\nend"),
            Format::Lp,
            None,
        ),
        (format!("5 2\n{distances}"), Format::Mdplib, None),
        (dense, Format::Dense, None),
    ]
}

fn originals() -> Vec<Vec<u8>> {
    let mut json = Vec::new();
    write_dimod(&read(LP, None).unwrap().model, &mut json).unwrap();
    let others = [
        LP,
        "a,b,y\n1.5,x,0\n\"2,5\",,1\n3,y,1\n",
        "2\n0.1 0.2\n0.3 0.4\n1 1 1\n1 2 0.5\n2 2 1\n",
        "\0\0\x08\x02\0\0\0\x01\0\0\0\x02ab",
    ];
    let texts = SAMPLES
        .iter()
        .map(|sample| sample.0)
        .chain(others)
        .map(Vec::from);
    texts
        .chain([json, npy("<f4", "(2, 2)", &[1; 16]), gzip(LP.as_bytes())])
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_we_write_comes_back_whole_or_not_at_all(model in models(), cut in 0.0..1.0) {
        let (mut coo, mut json) = (Vec::new(), Vec::new());
        write_coo(&model, &mut coo).unwrap();
        write_dimod(&model, &mut json).unwrap();
        for bytes in [coo, json] {
            prop_assert_eq!(&read(&bytes, None).unwrap().model, &model);
            prop_assert!(read(&bytes[..(cut * bytes.len() as f64) as usize], None).is_err());
        }
    }

    #[test]
    fn every_format_gives_back_the_couplings(model in models()) {
        for (text, format, problem) in spellings(&model) {
            let instance = ModelReader::new().format(format).problem(problem).read_from(text.as_bytes(), "").unwrap();
            prop_assert!(instance.model.couplings().eq(model.couplings()), "{}", text);
            let detected = read(&text, problem);
            prop_assert!(detected.as_ref().map_or_else(|error| error.contains("--format"), |found| *found == instance), "{}", text);
        }
    }

    #[test]
    fn damaged_input_is_read_or_refused_with_its_name(
        edits in prop::collection::vec((0.0..1.0, 0..3usize, "[-+0-9e.,; \n\t\"#%\\[\\]*é]{0,3}|(?s:.)|99999999999999999999"), 1..4),
    ) {
        for mut bytes in originals() {
            for (place, removed, inserted) in &edits {
                let at = (place * bytes.len() as f64) as usize;
                bytes.splice(at..bytes.len().min(at + removed), inserted.bytes());
            }
            let outcomes = [
                ModelReader::new().read_from(&bytes[..], "name").err(),
                ModelReader::new().problem(Problem::MinCut).read_from(&bytes[..], "name").err(),
                TableReader::new().read_from(&bytes[..], "name").err(),
                Assets::read_from(&bytes[..], "name").err(),
                Idx::read_from(&bytes[..], "name").err(),
            ];
            prop_assert!(outcomes.iter().flatten().all(|error| error.to_string().starts_with("name")));
        }
    }
}
