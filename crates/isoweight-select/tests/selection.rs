//! Counting against its definition, and selections whose answer is known.

use std::collections::HashMap;

use isoweight_formats::TableReader;
use isoweight_mcmc::Stream;
use isoweight_select::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The joint entropy of some columns, straight from its definition.
fn entropy(columns: &[&[u8]]) -> f64 {
    let rows = columns[0].len();
    let mut frequencies = HashMap::<Vec<u8>, f64>::new();
    for row in 0..rows {
        let values = columns.iter().map(|column| column[row]).collect();
        *frequencies.entry(values).or_default() += 1.0 / rows as f64;
    }
    frequencies.values().map(|p| -p * p.ln()).sum()
}

/// `a` and `b` are two features, and `y` is the class.
fn check_against_entropies(a: &[u8], b: &[u8], y: &[u8]) {
    // Level 2 of the second feature is passed as a missing cell.
    let row = |(&a, &b): (&u8, &u8)| [a.into(), if b == 2 { f64::NAN } else { b.into() }];
    let values: Vec<f64> = a.iter().zip(b).flat_map(row).collect();
    let dataset = Dataset::from_numbers(&values, y).unwrap();
    let information = Information::new(&dataset, Binning::Quantiles(5));

    let expected = entropy(&[b]) + entropy(&[y]) - entropy(&[b, y]);
    assert!((information.relevance()[1] - expected).abs() < 1e-10);

    let [plain, conditional] = information.dependence(0, 1).unwrap();
    let expected = entropy(&[a]) + entropy(&[b]) - entropy(&[a, b]);
    assert!((plain - expected).abs() < 1e-10);
    let expected = entropy(&[a, y]) + entropy(&[b, y]) - entropy(&[a, b, y]) - entropy(&[y]);
    assert!((conditional - expected).abs() < 1e-10);

    let model = information.model(2, Criterion::new(3.0, 0.5)).unwrap();
    let relevance: f64 = information.relevance().iter().sum();
    let pair_term = model.energy(&[1, 1]).unwrap() + relevance;
    assert!((pair_term - 3.0 * (plain - 0.5 * conditional)).abs() < 1e-12);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn packed_counts_give_the_plain_information(
        rows in prop::collection::vec((0..5u8, 0..3u8, 0..3u8), 30..3000),
    ) {
        // The second feature and the class are made to depend on the first feature.
        let a: Vec<u8> = rows.iter().map(|&(a, _, _)| a).collect();
        let b: Vec<u8> = rows.iter().map(|&(a, b, _)| b.max(a / 2)).collect();
        let y: Vec<u8> = rows.iter().map(|&(a, _, y)| y.min(a)).collect();
        check_against_entropies(&a, &b, &y);
    }
}

/// The class depends on `strong` and less on `weak`; `near` is `strong` with a little noise.
fn survey() -> Dataset {
    let mut rng = Stream::new(0, "survey", 0);
    let mut text = "constant,strong,copy,near,weak,noise,id,class\n".to_owned();
    for row in 0..900 {
        let strong = rng.uniform();
        let weak = rng.uniform();
        let noise = rng.uniform();
        let near = strong + 0.1 * rng.uniform();
        let class = strong + 0.5 * weak > 0.75;
        let weak = ["low", "middle", "high"][(3.0 * weak) as usize];
        let noise = if row % 9 == 0 {
            String::new()
        } else {
            noise.to_string()
        };
        text += &format!("1,{strong},{strong},{near},{weak},{noise},name{row},{class}\n");
    }
    let table = TableReader::new().read_from(text.as_bytes(), "").unwrap();
    Dataset::from_table(&table, 7).unwrap()
}

#[test]
fn copies_and_constants_come_last() {
    let (training, test) = survey().split(4, 0, 0);
    let select = |count| Selector::new(count).select(&training).unwrap();
    assert!(matches!(select(1).features[..], [1 | 3]));
    let two = select(2).features;
    assert!(matches!(two[..], [1 | 3, 4]), "{two:?}");
    let classifier = Classifier::fit(&training, &two).unwrap();
    assert!(classifier.score(&test).unwrap().accuracy > 0.9);

    assert_eq!(select(4).features, [1, 3, 4, 5]);
    assert_eq!(select(5).features, [1, 2, 3, 4, 5]);
    assert_eq!(select(7).idle, 3);

    let information = Information::new(&training, Binning::Quantiles(5));
    assert!(matches!(information.mrmr(2).unwrap()[..], [1 | 3, 4]));
    assert_eq!(
        Selector::new(8).select(&training),
        Err(SelectError::FeatureCount {
            wanted: 8,
            count: 7
        })
    );
}

#[test]
fn regression_recovers_the_class_frequencies_of_each_group() {
    let labels = [[0, 0, 0, 1, 1, 2], [0, 1, 2, 2, 2, 2]]
        .map(|group| group.repeat(1000))
        .concat();
    let groups: Vec<u8> = (0..12_000).map(|row| u8::from(row >= 6000)).collect();
    let dataset = Dataset::from_bytes(&groups, &labels).unwrap();
    let score = Classifier::fit(&dataset, &[0])
        .unwrap()
        .score(&dataset)
        .unwrap();
    assert_eq!(score.accuracy, 7.0 / 12.0);
    let entropy_given_group = entropy(&[&groups, &labels]) - entropy(&[&groups]);
    assert!((score.log_loss - entropy_given_group).abs() < 1e-5);
}

#[test]
fn a_label_that_is_no_class_is_refused() {
    assert_eq!(
        Dataset::from_bytes(&[1, 2, 3, 4], &[0, 1, 2, 3]),
        Err(SelectError::NotClasses {
            classes: 4,
            rows: 4
        })
    );
    assert_eq!(
        Dataset::from_bytes(&[1, 2, 3], &[0, 1]),
        Err(SelectError::Shape { values: 3, rows: 2 })
    );
}

#[test]
fn a_selection_can_be_stopped_and_does_not_depend_on_threads() {
    use isoweight_mcmc::Control;

    let labels: Vec<u8> = (0..120).map(|row| row % 2).collect();
    let row = |row: u8| [row / 7, row % 3, row % 4, row % 5];
    let rows: Vec<u8> = (0..120).flat_map(row).collect();
    let dataset = Dataset::from_bytes(&rows, &labels).unwrap();
    let under = |control: Control| Selector::new(2).select_with(&dataset, &control);

    assert_eq!(under(Control::new().threads(1)), under(Control::new()));
    let stopped = under(Control::new().time_limit(std::time::Duration::ZERO));
    assert!(matches!(stopped, Err(SelectError::Control(_))));
}
