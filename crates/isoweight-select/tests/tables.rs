//! Quantities as labels, and the columns of real tables that must not be trusted.

use isoweight_formats::{Table, TableReader};
use isoweight_mcmc::Stream;
use isoweight_select::*;

const ROWS: usize = 240;

/// Three features between 0 and 1, of which the first and last make the quantity.
struct Row {
    number: usize,
    features: [f64; 3],
    quantity: f64,
}

/// Sorted by the quantity. The features explain 5/12 of its variance of 5/12 + 1/48, or 95 %.
fn rows() -> Vec<Row> {
    let mut rng = Stream::new(0, "rows", 0);
    let draw = |_| {
        let features = [(); 3].map(|()| rng.uniform());
        let quantity = 2.0 * features[0] + features[2] + 0.5 * rng.uniform();
        (features, quantity)
    };
    let mut drawn: Vec<_> = (0..ROWS).map(draw).collect();
    drawn.sort_by(|a, b| a.1.total_cmp(&b.1));
    let row = |(number, (features, quantity))| Row {
        number,
        features,
        quantity,
    };
    drawn.into_iter().enumerate().map(row).collect()
}

type Cell = fn(&Row) -> String;

const QUANTITY: Cell = |row| row.quantity.to_string();
const CLASS: Cell = |row| ["no", "yes"][usize::from(row.quantity > 1.75)].to_owned();
const CONSTANT: Cell = |_| "1".to_owned();

/// An extra column, the three features, and the label.
fn table(name: &str, extra: Cell, label: Cell) -> Table {
    let mut text = format!("{name},a,b,c,label\n");
    for row in rows() {
        let [a, b, c] = row.features;
        text += &format!("{},{a},{b},{c},{}\n", extra(&row), label(&row));
    }
    TableReader::new().read_from(text.as_bytes(), "").unwrap()
}

fn labelled(name: &str, extra: Cell, label: Cell) -> Labelled {
    Labelled::new(&table(name, extra, label), 4, None, &[]).unwrap()
}

#[test]
fn a_quantity_is_selected_for_and_scored() {
    let whole: Cell = |row| (100.0 * row.quantity).round().to_string();
    let huge: Cell = |row| format!("{:e}", 1e200 * row.quantity);
    for label in [QUANTITY, whole, huge] {
        let labelled = labelled("one", CONSTANT, label);
        assert_eq!(labelled.dataset.task(), Task::Regress);
        let evaluation = Selector::new(2).evaluate(&labelled.dataset).unwrap();
        assert_eq!(evaluation.selection.features, [1, 3]);
        assert!(
            (evaluation.score - 20.0 / 21.0).abs() < 0.02,
            "{evaluation:?}"
        );
        assert!((-0.1..=0.0).contains(&evaluation.guessing_score));
        assert!(labelled.warnings.is_empty() && evaluation.warnings.is_empty());
    }
}

#[test]
fn ridge_shrinks_by_its_penalty() {
    // With N = 4 standardised rows, the slope is N / (N + 1) of the true one, so a fifth is missed.
    let dataset =
        Dataset::from_quantities(&[1.0, 2.0, 3.0, 4.0], &[13.0, 16.0, 19.0, 22.0]).unwrap();
    let r_squared = Regressor::fit(&dataset, &[0]).unwrap().r_squared(&dataset);
    assert!((r_squared.unwrap() - (1.0 - 0.2 * 0.2)).abs() < 1e-12);
}

#[test]
fn held_out_quantities_have_no_say_in_the_choice() {
    let values: Vec<f64> = rows().iter().flat_map(|row| row.features).collect();
    let quantities: Vec<f64> = rows().iter().map(|row| row.quantity).collect();
    let dataset = |quantities: &[f64]| Dataset::from_quantities(&values, quantities).unwrap();
    let (training, test) = dataset(&quantities).split(4, 0, 0);

    // Spoil every quantity that can be spoilt with no change to the training set.
    let mut spoilt = quantities.clone();
    for row in 0..ROWS {
        spoilt[row] = 1000.0 * values[3 * row + 1];
        if dataset(&spoilt).split(4, 0, 0).0 != training {
            spoilt[row] = quantities[row];
        }
    }
    let changed = (0..ROWS).filter(|&row| spoilt[row] != quantities[row]);
    assert_eq!(changed.count(), test.rows());

    let evaluate = |quantities| Selector::new(2).evaluate(&dataset(quantities)).unwrap();
    let with_spoilt = evaluate(&spoilt);
    assert_eq!(with_spoilt.selection, evaluate(&quantities).selection);
    assert!(with_spoilt.score < 0.0);
}

#[test]
fn classes_are_told_from_quantities() {
    let detect = |label: fn(u32) -> u32| {
        let labels: Vec<f64> = (0..1000).map(label).map(f64::from).collect();
        Task::detect(&labels)
    };
    assert_eq!(detect(|row| 10 * (row % 7)), Task::Classify);
    assert_eq!(detect(|row| 1 + row % 26), Task::Classify);
    // Ages, counts with a thin tail, and values that hardly repeat.
    assert_eq!(detect(|row| 18 + row % 50), Task::Regress);
    assert_eq!(
        detect(|row| (row % 30 * (row % 31)).isqrt() / 2),
        Task::Regress
    );
    assert_eq!(detect(|row| row / 2), Task::Regress);

    let stars: Vec<f64> = (0..100).map(|row| f64::from(row % 10) / 2.0).collect();
    assert_eq!(Task::detect(&stars), Task::Regress);
}

#[test]
fn a_doubtful_task_is_warned_of_and_can_be_given() {
    let table = table("one", CONSTANT, |row| {
        (5.0 * row.quantity).round().to_string()
    });
    let detected = Labelled::new(&table, 4, None, &[]).unwrap();
    assert_eq!(detected.dataset.task(), Task::Regress);
    assert!(detected.warnings[0].ends_with("--task classify"));

    let given = Labelled::new(&table, 4, Some(Task::Classify), &[]).unwrap();
    assert_eq!(given.dataset, Dataset::from_table(&table, 4).unwrap());
    assert!(given.warnings.is_empty());

    let small_count = labelled("one", CONSTANT, |row| {
        (2.0 * row.quantity).round().to_string()
    });
    assert!(small_count.warnings[0].ends_with("--task regress"));

    let wrong_task = |needed| Some(SelectError::WrongTask { needed });
    assert_eq!(
        Regressor::fit(&given.dataset, &[1]).err(),
        wrong_task(Task::Regress)
    );
    assert_eq!(
        Classifier::fit(&detected.dataset, &[1]).err(),
        wrong_task(Task::Classify)
    );
}

#[test]
fn what_is_not_finite_is_missing() {
    let ratio: Cell = |row| ["inf", "-inf", "0.5", "1.5"][row.number % 4].to_owned();
    let label: Cell = |row| match row.number % 10 {
        0 => "NA".to_owned(),
        1 => "inf".to_owned(),
        _ => QUANTITY(row),
    };
    let labelled = labelled("ratio", ratio, label);
    assert_eq!(labelled.dataset.rows(), 192);
    assert!(labelled.warnings[0].starts_with("48 rows"));
    assert!(labelled.warnings[1].contains("120 infinite"));
    assert!(Selector::new(4).evaluate(&labelled.dataset).unwrap().score > 0.9);

    let quantities = [1.0, f64::NAN, 2.0, 3.0, f64::INFINITY, 4.0];
    assert_eq!(
        Dataset::from_quantities(&[1.0, 9.0, 2.0, 3.0, 9.0, 5.0], &quantities),
        Dataset::from_quantities(&[1.0, 2.0, 3.0, 5.0], &[1.0, 2.0, 3.0, 4.0])
    );
}

#[test]
fn the_smallest_datasets_do_not_panic() {
    for seed in 0..8 {
        let values = [1.0, 5.0, 2.0, 2.0, 3.0, 1.0, 3.0, 4.0, 0.0, 4.0, 4.0, 7.0];
        let dataset = Dataset::from_quantities(&values, &[0.0, 0.0, 0.0, 1.5]).unwrap();
        let evaluation = Selector::new(2).seed(seed).evaluate(&dataset).unwrap();
        assert!(evaluation.score.is_nan());
        assert!(
            evaluation
                .warnings
                .iter()
                .any(|warning| warning.contains("no R²"))
        );
    }
    assert_eq!(
        Dataset::from_quantities(&[1.0, 2.0, 3.0], &[1.0, 2.0, 3.0]),
        Err(SelectError::NotQuantities { rows: 3 })
    );
}

#[test]
fn dropped_columns_keep_their_places() {
    let table = table("copy", CLASS, CLASS);
    let labelled = Labelled::new(&table, 4, None, &[0, 2]).unwrap();
    assert_eq!(labelled.dataset.names(), ["a", "c"]);
    assert_eq!(labelled.positions, [1, 3]);
    assert_eq!(labelled.left_out, ["copy", "b"]);
    assert!(Selector::new(2).evaluate(&labelled.dataset).unwrap().score > 0.85);

    let error = |task, dropped| Labelled::new(&table, 4, task, dropped).unwrap_err();
    assert_eq!(error(None, &[4]), SelectError::LabelDropped);
    assert_eq!(error(None, &[0, 1, 2, 3]), SelectError::NoFeatures);
    assert!(matches!(
        error(None, &[5]),
        SelectError::NoSuchColumn { .. }
    ));
    assert!(matches!(
        error(Some(Task::Regress), &[]),
        SelectError::TextLabel { .. }
    ));
}

#[test]
fn ids_are_left_out_or_warned_of() {
    let counter: Cell = |row| (row.number + 1).to_string();
    let shuffled: Cell = |row| (row.number * 7 % ROWS).to_string();
    let scattered: Cell = |row| (row.number * 7919 % 100_003).to_string();
    let code: Cell = |row| format!("C-{}", row.number);

    for (name, cells) in [
        ("Id", counter),
        ("Unnamed: 0", counter),
        ("row_no", shuffled),
        ("PassengerId", scattered),
        ("customer id", code),
    ] {
        let labelled = labelled(name, cells, CLASS);
        assert_eq!(labelled.left_out, [name]);
        assert_eq!(labelled.dataset.names(), ["a", "b", "c"]);
        assert_eq!(labelled.warnings.len(), 1);
    }
    for cells in [counter, shuffled, code] {
        let warnings = labelled("patient", cells, CLASS).dataset.warnings();
        assert!(matches!(&warnings[..], [only] if only.contains("\"patient\" looks like an id")));
    }
}

#[test]
fn columns_that_give_the_label_away_are_warned_of() {
    let cases: [(Cell, Cell); 8] = [
        (CLASS, CLASS),
        (QUANTITY, CLASS),
        // A copy with a slip in it, and a cell that is filled in for one class alone.
        (
            |row| {
                if row.number == 0 {
                    "yes".to_owned()
                } else {
                    CLASS(row)
                }
            },
            CLASS,
        ),
        (
            |row| {
                if row.quantity > 1.75 {
                    row.features[1].to_string()
                } else {
                    String::new()
                }
            },
            CLASS,
        ),
        (QUANTITY, QUANTITY),
        (|row| (-5.0 * row.quantity).exp().to_string(), QUANTITY),
        (|row| format!("{:.2}", row.quantity), QUANTITY),
        (
            |row| format!("band{}", row.number / 20),
            |row| (50 + row.number / 20).to_string(),
        ),
    ];
    for (case, (extra, label)) in cases.into_iter().enumerate() {
        let warnings = labelled("leak", extra, label).dataset.warnings();
        let is_warned =
            matches!(&warnings[..], [only] if only.contains("\"leak\" gives the label"));
        assert!(is_warned, "{case}: {warnings:?}");
    }
}

#[test]
fn honest_columns_raise_no_alarm() {
    let cases: [(&str, Cell); 6] = [
        ("strong", |row| {
            (row.quantity + 0.2 * row.features[1]).to_string()
        }),
        ("price index", |row| {
            (1e6 * row.features[0]).round().to_string()
        }),
        ("humid", |row| (1e6 * row.features[1]).round().to_string()),
        ("store_id", |row| (row.number % 12).to_string()),
        ("city", |row| format!("city{}", row.number % 100)),
        ("mostly empty", |row| {
            ["", "1.5"][usize::from(row.number == 7)].to_owned()
        }),
    ];
    for (name, extra) in cases {
        for label in [CLASS, QUANTITY] {
            let labelled = labelled(name, extra, label);
            assert_eq!(labelled.warnings, [""; 0], "{name}");
            assert_eq!(labelled.dataset.warnings(), [""; 0], "{name}");
        }
    }
    let series = labelled(
        "year",
        |row| (1780 + row.number).to_string(),
        |row| (row.features[0] + row.features[1]).to_string(),
    );
    assert!(series.warnings.is_empty() && series.dataset.warnings().is_empty());
    // The table is sorted by a measurement, which the label follows loosely.
    let sorted = labelled("depth", QUANTITY, |row| {
        (row.features[0] + row.features[1]).to_string()
    });
    assert!(sorted.warnings.is_empty() && sorted.dataset.warnings().is_empty());
}
