//! Constraints from LP files, tables of groups and names.

use isoweight_formats::{Cause, FormatError, ModelReader, NamedRules, Posed};
use isoweight_model::Sense;

fn lp(rows: &str) -> String {
    format!("Maximize\n a + 2 b + 4 c + 8 d\nSubject To\n{rows}\nBinary\n a b c d\nEnd\n")
}

fn read(rows: &str, rules: NamedRules) -> Result<Posed, FormatError> {
    ModelReader::new()
        .rules(rules)
        .read_problem_from(lp(rows).as_bytes(), "test.lp")
}

fn states(posed: &Posed) -> Vec<u64> {
    posed.problem.enumerate().unwrap().states().to_vec()
}

/// The states in which `obeys(a, b, c, d)`.
fn states_where(obeys: impl Fn(u64, u64, u64, u64) -> bool) -> Vec<u64> {
    (0..16)
        .filter(|x| obeys(x & 1, x >> 1 & 1, x >> 2 & 1, x >> 3))
        .collect()
}

fn with_groups(table: &str, rules: NamedRules) -> Result<Posed, FormatError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("groups.csv");
    std::fs::write(&path, table).unwrap();
    read("", rules.groups_file(path))
}

#[test]
fn every_row_that_counts_ones_is_read() {
    type Obeys = fn(u64, u64, u64, u64) -> bool;
    let cases: [(&str, Obeys); 12] = [
        ("r: a + b = 1\n s: c + d >= 1", |a, b, c, d| {
            a + b == 1 && c + d >= 1
        }),
        ("2 a + 2 b + 2 c <= 5", |a, b, c, _| a + b + c <= 2),
        ("0.1 a + 0.1 b + 0.1 c >= 0.3", |a, b, c, _| a + b + c == 3),
        ("- a - b - d >= -1", |a, b, _, d| a + b + d <= 1),
        ("a + b + 1 + 0 c = 2", |a, b, _, _| a + b == 1),
        ("a + a + 2 b = 2", |a, b, _, _| a + b == 1),
        ("r: 1 <= a + b + c <= 2", |a, b, c, _| {
            (1..=2).contains(&(a + b + c))
        }),
        (
            "r: a + b + c + d = 2\n s: a + b <= 1\n t: a + b >= 1",
            |a, b, c, d| a + b == 1 && c + d == 1,
        ),
        (
            "r: c = 1\n empty: <= 0\n idle: a + b >= -3",
            |_, _, c, _| c == 1,
        ),
        ("Bounds\n a = 1\n b <= 0\n 0 <= c <= 1", |a, b, _, _| {
            a == 1 && b == 0
        }),
        (
            "Bounds\n 1 <= a\n 0.5 >= b\n c free\n -inf <= d <= +Infinity",
            |a, b, _, _| a == 1 && b == 0,
        ),
        ("a + b + c + d >= 1\nBounds\n 0 <= d <= 0", |a, b, c, d| {
            a + b + c >= 1 && d == 0
        }),
    ];
    for (rows, obeys) in cases {
        let posed = read(rows, NamedRules::new()).unwrap();
        assert_eq!(states(&posed), states_where(obeys), "{rows}");
        assert_eq!(posed.problem.sense(), Sense::Maximise);
    }
}

#[test]
fn other_rows_are_refused_by_name() {
    for (rows, named) in [
        ("budget: a + 2 b <= 2", &["budget", "line 4"][..]),
        ("pair: [ a * b ] = 0", &["pair"]),
        ("half: 2 a + 2 b = 1", &["half"]),
        ("below: a + b <= -1", &["below"]),
        ("many: a + b >= 3", &["many"]),
        ("left: a + b = 1\n right: b + c = 1", &["left", "right"]),
        ("all: a + b + c = 1\n some: a + b = 2", &["all", "some"]),
        ("Bounds\n a >= 2", &["line 5"]),
    ] {
        let message = read(rows, NamedRules::new()).unwrap_err().to_string();
        assert!(named.iter().all(|name| message.contains(name)), "{message}");
    }
}

#[test]
fn the_reader_of_one_k_does_not_drop_a_group() {
    for rows in ["r: a + b = 1", "r: a + b + c + d <= 2", "Bounds\n a = 1"] {
        let error = ModelReader::new()
            .read_from(lp(rows).as_bytes(), "test.lp")
            .unwrap_err();
        assert!(matches!(error.cause, Cause::Unsupported(_)), "{error}");
        assert!(error.to_string().contains("read_problem"), "{error}");
    }
    let with_rules = ModelReader::new().rules(NamedRules::new().fix("a", true));
    assert!(with_rules.read_from(lp("").as_bytes(), "test.lp").is_err());
}

#[test]
fn named_rules_replace_the_files_own_with_a_warning() {
    let rows = "all: a + b + c + d = 2\n some: a + b = 1";
    let posed = read(
        rows,
        NamedRules::new()
            .total(1..=2)
            .count("some", 0)
            .fix("d", true),
    )
    .unwrap();
    assert_eq!(
        states(&posed),
        states_where(|a, b, _, d| a + b == 0 && d == 1)
    );
    assert_eq!(posed.warnings.len(), 2);
    assert!(
        read(rows, NamedRules::new().total(2))
            .unwrap()
            .warnings
            .is_empty()
    );
}

#[test]
fn a_table_of_groups_is_read_however_it_was_saved() {
    let expected = states_where(|a, b, c, _| a + b == 1 && c == 0);
    for table in [
        "variable,group\na,NA\nb,NA\nc,007\n",
        "\u{feff}Group;note;Variable\r\nNA;x;a\r\n007;y;c\r\nNA;;b\r\n;;d\r\n",
        "a\tNA\nb\tNA\nb\tNA\nc\t007",
        ",variable,group\n0,\"a\",NA\n1, b ,NA\n2,c,007\n",
    ] {
        let posed = with_groups(table, NamedRules::new().count("*", 1).count("007", 0)).unwrap();
        assert_eq!(
            (states(&posed), posed.warnings),
            (expected.clone(), vec![]),
            "{table}"
        );
    }
    let nested = "variable,group\na,inner\nb,inner\na,outer\nb,outer\nc,outer\nd,idle\n";
    let posed = with_groups(
        nested,
        NamedRules::new().count("inner", ..=1).count("outer", 2),
    )
    .unwrap();
    assert_eq!(
        states(&posed),
        states_where(|a, b, c, _| a + b == 1 && c == 1)
    );
    assert!(posed.warnings[0].contains("idle"));
}

#[test]
fn unknown_names_are_refused() {
    let table = "variable,group\na,first\nb,first\n";
    let rules = NamedRules::new;
    for (outcome, named) in [
        (
            with_groups("variable,group\na,g\nz,g\n", rules()),
            "groups.csv, line 3",
        ),
        (with_groups("asset,sector\na,g\n", rules()), "`variable`"),
        (with_groups(table, rules().count("frist", 1)), "frist"),
        (
            with_groups(table, rules().count("first", 1).count("first", 2)),
            "two different",
        ),
        (read("", rules().fix("z", true)), "\"z\""),
        (
            read("Bounds\n a = 1", rules().fix("a", false)),
            "variable a",
        ),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(named), "{message}");
    }
}

#[test]
fn a_whole_number_is_the_same_label_however_it_is_spelt() {
    let fixed = |label: &str| {
        let reader = ModelReader::new().rules(NamedRules::new().fix(label, true));
        let posed = reader
            .read_problem_from("# vartype=BINARY\n5 20 1\n".as_bytes(), "test")
            .ok()?;
        Some(posed.problem.constraints().fixed()[0].0)
    };
    let found = ["20", "20.0", "2E+01", "5.0", "5.5", "1"].map(fixed);
    assert_eq!(found, [Some(1), Some(1), Some(1), Some(0), None, None]);
}
