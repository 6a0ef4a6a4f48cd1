//! Counting against its definition, and selections whose answer is known.

use std::collections::HashMap;

use isoweight_formats::TableReader;
use isoweight_mcmc::Stream;
use isoweight_select::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn entropy(columns: &[&[u8]]) -> f64 {
    let (mut counts, rows) = (HashMap::<Vec<u8>, f64>::new(), columns[0].len());
    (0..rows).for_each(|row| {
        *counts
            .entry(columns.iter().map(|column| column[row]).collect())
            .or_default() += 1.0 / rows as f64
    });
    counts.values().map(|p| -p * p.ln()).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn packed_counts_give_the_plain_information(rows in prop::collection::vec((0..5u8, 0..3u8, 0..3u8), 30..3000)) {
        let (a, b, y): (Vec<u8>, Vec<u8>, Vec<u8>) = rows.iter().map(|&(a, b, y)| (a, b.max(a / 2), y.min(a))).collect();
        // Level 2 of the second feature is "missing".
        let values: Vec<f64> = a.iter().zip(&b).flat_map(|(&a, &b)| [a.into(), if b == 2 { f64::NAN } else { b.into() }]).collect();
        let information = Information::new(&Dataset::from_numbers(&values, &y).unwrap(), Binning::Quantiles(5));
        let [plain, conditional] = information.dependence(0, 1).unwrap();
        prop_assert!((information.relevance()[1] - (entropy(&[&b]) + entropy(&[&y]) - entropy(&[&b, &y]))).abs() < 1e-10);
        prop_assert!((plain - (entropy(&[&a]) + entropy(&[&b]) - entropy(&[&a, &b]))).abs() < 1e-10);
        prop_assert!((conditional - (entropy(&[&a, &y]) + entropy(&[&b, &y]) - entropy(&[&a, &b, &y]) - entropy(&[&y]))).abs() < 1e-10);
        let energy = information.model(2, Criterion::new(3.0, 0.5)).unwrap().energy(&[1, 1]).unwrap();
        prop_assert!((energy + information.relevance().iter().sum::<f64>() - 3.0 * (plain - 0.5 * conditional)).abs() < 1e-12);
    }
}

/// The class depends on `strong` and less on `weak`; `near` is `strong` with a little noise.
fn survey() -> Dataset {
    let mut rng = Stream::new(0, "survey", 0);
    let mut text = "constant,strong,copy,near,weak,noise,id,class\n".to_owned();
    for row in 0..900 {
        let [strong, weak, noise] = [(); 3].map(|()| rng.uniform());
        let (near, class, weak) = (
            strong + 0.1 * rng.uniform(),
            strong + 0.5 * weak > 0.75,
            ["low", "middle", "high"][(3.0 * weak) as usize],
        );
        let noise = if row % 9 == 0 {
            String::new()
        } else {
            noise.to_string()
        };
        text += &format!("1,{strong},{strong},{near},{weak},{noise},name{row},{class}\n");
    }
    Dataset::from_table(
        &TableReader::new().read_from(text.as_bytes(), "").unwrap(),
        7,
    )
    .unwrap()
}

#[test]
fn copies_and_constants_come_last() {
    let (training, test) = survey().split(4, 0, 0);
    let select = |count| Selector::new(count).select(&training).unwrap();
    assert!(matches!(select(1).features[..], [1 | 3]));
    let two = select(2).features;
    assert!(matches!(two[..], [1 | 3, 4]), "{two:?}");
    assert!(
        Classifier::fit(&training, &two)
            .unwrap()
            .score(&test)
            .unwrap()
            .accuracy
            > 0.9
    );
    assert_eq!(
        (select(4).features, select(5).features, select(7).idle),
        (vec![1, 3, 4, 5], vec![1, 2, 3, 4, 5], 3)
    );
    assert!(matches!(
        Information::new(&training, Binning::Quantiles(5))
            .mrmr(2)
            .unwrap()[..],
        [1 | 3, 4]
    ));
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
    assert!((score.log_loss - (entropy(&[&groups, &labels]) - entropy(&[&groups]))).abs() < 1e-5);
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
