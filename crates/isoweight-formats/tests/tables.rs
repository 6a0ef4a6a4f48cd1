//! Tables as spreadsheets, accountants, pandas and R write them.

use isoweight_formats::{Cause, Column, ModelReader, Table, TableReader};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn read_with(reader: TableReader, text: &str) -> Result<Table, String> {
    let table = reader.read_from(text.as_bytes(), "file");
    table.map_err(|error| error.to_string())
}

fn read(text: &str) -> Table {
    read_with(TableReader::new(), text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn refusal(text: &str) -> String {
    read_with(TableReader::new(), text).unwrap_err()
}

/// A table whose first column has these cells.
fn with_cells(cells: &[&str]) -> String {
    let rows = cells.iter().map(|cell| format!("\"{cell}\",1\n"));
    format!("a,b\n{}", rows.collect::<String>())
}

fn numbers(values: &[f64]) -> Column {
    Column::Numbers(values.iter().copied().map(Some).collect())
}

fn texts(cells: &[&str]) -> Column {
    Column::Text(cells.iter().map(|&cell| Some(cell.to_owned())).collect())
}

#[test]
fn numbers_are_read_in_each_spelling() {
    let cases: &[(&[&str], &[f64])] = &[
        (&["(1.30)", "2.5", "1.30-"], &[-1.3, 2.5, -1.3]),
        (&["(1.30)", "(2.00)"], &[-1.3, -2.0]),
        (&["(3)", "4", "5-"], &[-3.0, 4.0, -5.0]),
        (&["$1,200.50", "$3", "7"], &[1200.5, 3.0, 7.0]),
        (
            &["-$5", "$-6", "($1,200.50)", "$ (7)", "$ -"],
            &[-5.0, -6.0, -1200.5, -7.0, 0.0],
        ),
        (&["$1,200", "$950"], &[1200.0, 950.0]),
        (&["1,200", "1,200,300"], &[1200.0, 1_200_300.0]),
        (
            &["12.5%", "-50 %", "(25%)", "0"],
            &[0.125, -0.5, -0.25, 0.0],
        ),
        (
            &["1.200,50 €", "-3 €", "1.200 €", "5,- €"],
            &[1200.5, -3.0, 1200.0, 5.0],
        ),
        (
            &["1 200,5", "1\u{a0}200", "2\u{202f}000\u{202f}000"],
            &[1200.5, 1200.0, 2e6],
        ),
        (&["CHF 1'200.50", "CHF 3.-"], &[1200.5, 3.0]),
        (&["₹12,34,567", "₹5"], &[1_234_567.0, 5.0]),
        (&["R$ 1.200,50", "R$2,5"], &[1200.5, 2.5]),
        (&["−1,5e−3", "–2"], &[-0.0015, -2.0]),
        (&["0", "2", "3+"], &[0.0, 2.0, 3.0]),
        (
            &["<5", "5", "9", ">=10", ">10"],
            &[4.0, 5.0, 9.0, 10.0, 11.0],
        ),
        (&["<0.5", "0.75", "≥ 2"], &[0.5, 0.75, 2.0]),
        (
            &["inf", "-Inf", "∞", "1.5"],
            &[f64::INFINITY, -f64::INFINITY, f64::INFINITY, 1.5],
        ),
    ];
    for (cells, values) in cases {
        assert_eq!(
            read(&with_cells(cells)).columns[0],
            numbers(values),
            "{cells:?}"
        );
    }
}

#[test]
fn codes_and_dates_stay_text() {
    let cases: &[&[&str]] = &[
        &["2024-01-31", "2023-12-01"],
        &["31.01.2024", "01.12.2023"],
        &["1.2.3", "1.10.0"],
        &["192.168.100.200", "10.100.200.250"],
        &["(555) 123-4567", "555-1234"],
        &["(1)", "(2)"],
        &["(1,2)", "(3,4)"],
        &["2019-", "2021-"],
        &["2+", "2", "2-"],
        &["CAD12", "CAD13"],
        &["$", "$$"],
        &["<50", ">=50"],
        &["<18", "18-64", "65+"],
        &["1", "2", "none"],
        &["--5", "$5%", "-(5)"],
    ];
    for cells in cases {
        let table = read(&with_cells(cells));
        assert_eq!(table.columns[0], texts(cells));
        assert!(table.warnings.is_empty(), "{:?}", table.warnings);
    }
    let among_points = read("passport,b\n12.345.678,0.5\n23.456.789,1\n");
    assert_eq!(
        among_points.columns[0],
        texts(&["12.345.678", "23.456.789"])
    );
}

#[test]
fn numbers_that_could_mean_two_things_are_refused() {
    let cases: &[(&[&str], &str)] = &[
        (&["1,200", "950"], "--decimal"),
        (&["1.200 €", "950 €"], "--decimal"),
        (&["1,200", "1.200"], "--decimal"),
        (&["1,200.50", "1.200,50"], "one decimal mark"),
        (&["$5", "€6"], "units differ"),
        (&["5%", "6"], "units differ"),
    ];
    for (cells, advice) in cases {
        let error = refusal(&with_cells(cells));
        assert!(error.contains(advice), "{error}");
    }

    let given = |is_comma, cells: &[&str]| {
        let reader = TableReader::new().decimal_comma(is_comma);
        read_with(reader, &with_cells(cells)).map(|table| table.columns[0].clone())
    };
    assert_eq!(
        given(false, &["1,200", "1.200"]),
        Ok(numbers(&[1200.0, 1.2]))
    );
    assert_eq!(
        given(true, &["1,200", "1.200"]),
        Ok(numbers(&[1.2, 1200.0]))
    );
    assert!(given(true, &["1", "0.5"]).unwrap_err().contains("line 3"));
}

#[test]
fn a_likely_reading_comes_with_a_warning() {
    let cases = [
        (
            "a,b\n\"52,000\",0.5\n950,1.5\n",
            [52_000.0, 950.0],
            "as thousands",
        ),
        (
            "a;b\n52.000;0,5\n950;1,5\n",
            [52_000.0, 950.0],
            "as thousands",
        ),
        ("a;b\n52.000;1\n950;2\n", [52.0, 950.0], "as fractions"),
        ("a,b\n2,1\n3+,2\n", [2.0, 3.0], "\"3+\""),
    ];
    for (text, values, warning) in cases {
        let table = read(text);
        assert_eq!(table.columns[0], numbers(&values));
        assert!(
            matches!(&table.warnings[..], [only] if only.contains(warning)),
            "{text}"
        );
    }
}

#[test]
fn measurements_do_not_quietly_become_categories() {
    let with_gaps = |unit: &str, gap: &str| {
        let rows = (0..20).map(|row| format!("{row}.5{unit},1\n{gap},2\n"));
        read(&format!("a,b\n{}", rows.collect::<String>()))
    };
    let expected = (0..20).flat_map(|row| [Some(f64::from(row) + 0.5), None]);
    for gap in ["-", "#DIV/0!", "None"] {
        let table = with_gaps("", gap);
        assert_eq!(
            table.columns[0],
            Column::Numbers(expected.clone().collect())
        );
        assert!(table.warnings[0].contains("read as missing"));
    }
    assert!(with_gaps(" kg", "").warnings[0].contains("read as categories"));
}

#[test]
fn a_column_asked_for_as_text_is_never_refused() {
    let text = with_cells(&["$5", "€6"]);
    let table = read_with(TableReader::new().text_columns(["a"]), &text).unwrap();
    assert_eq!(table.columns, [texts(&["$5", "€6"]), numbers(&[1.0, 1.0])]);
    assert_eq!(
        read_with(TableReader::new().text_columns(["c"]), &text).unwrap_err(),
        r#"file: there is no column "c"; the columns are ["a", "b"]"#
    );
}

#[test]
fn marks_within_cells_are_not_the_separator() {
    let cases = [
        (
            "x,\"t; u\",y\n1,\"a; b\",2\n3,\"c; d\",4\n",
            ["a; b", "c; d"],
        ),
        ("x,\"t|u\",y\n1,\"a|b\",2\n3,\"c|d\",4\n", ["a|b", "c|d"]),
        ("x,t,y\n1,a;b,2\n3,c;d,4\n", ["a;b", "c;d"]),
        (
            "x, t, y\n1, \"a, b\", 2\n3, \"c; d\", 4\n",
            ["a, b", "c; d"],
        ),
        ("x t y\n1 \"a,b\" 2\n3 \"c,d\" 4\n", ["a,b", "c,d"]),
        (
            "x,t,y\n1,\"a;\n\"\"b\"\";\",2\n3,5\" nail,4\n",
            ["a;\n\"b\";", "5\" nail"],
        ),
        ("x\tt\ty\n1\ta;b\t2\n3\tc;d\t4\n", ["a;b", "c;d"]),
    ];
    for (text, cells) in cases {
        let expected = [numbers(&[1.0, 3.0]), texts(&cells), numbers(&[2.0, 4.0])];
        assert_eq!(read(text).columns, expected, "{text}");
    }
}

#[test]
fn tables_from_r_keep_their_names_over_the_right_columns() {
    let files = [
        // write.table, with its own row names and with the user's.
        "\"mpg\" \"make\"\n\"1\" 21.5 \"a b\"\n\"2\" NA NA\n\"3\" Inf \"c\"\n",
        "\"mpg\" \"make\"\n\"Mazda RX4\" 21.5 \"a b\"\n\"Fiat\" NA \"\"\n\"Ford\" Inf \"c\"\n",
        // With quote = FALSE and a tab, with dec = ",", and with col.names = NA.
        "mpg\tmake\n1\t21.5\ta b\n2\tNA\tNA\n3\tInf\tc\n",
        "\"mpg\" \"make\"\n\"1\" 21,5 \"a b\"\n\"2\" NA NA\n\"3\" Inf \"c\"\n",
        "\"\" \"mpg\" \"make\"\n\"1\" 21.5 \"a b\"\n\"2\" NA NA\n\"3\" Inf \"c\"\n",
        // write.csv and write.csv2.
        "\"\",\"mpg\",\"make\"\n\"1\",21.5,\"a b\"\n\"2\",NA,NA\n\"3\",Inf,\"c\"\n",
        "\"\";\"mpg\";\"make\"\n\"1\";21,5;\"a b\"\n\"2\";NA;NA\n\"3\";Inf;\"c\"\n",
        // Not from R: the header is one short because the rows end in a separator.
        "mpg,make\n21.5,a b,\nNA,,\nInf,c,\n",
    ];
    let expected = [
        Column::Numbers(vec![Some(21.5), None, Some(f64::INFINITY)]),
        Column::Text(vec![Some("a b".to_owned()), None, Some("c".to_owned())]),
    ];
    for text in files {
        let table = read(text);
        assert_eq!(table.names, ["mpg", "make"], "{text}");
        assert_eq!(table.columns, expected, "{text}");
    }

    let escaped = "\"n\" \"item\"\n\"1\" 1 \"5\\\" nail\"\n\"2\" 2 \"pin\"\n\"3\" 3 \"tack\"\n";
    assert_eq!(
        read(escaped).columns[1],
        texts(&["5\" nail", "pin", "tack"])
    );
}

#[test]
fn a_short_first_row_over_no_row_names_is_refused() {
    for text in [
        "a,b\n0.5,1,x\n1.5,2,y\n",
        "a,b\n7,1,x\n7,2,y\n",
        "5,6\n1,1,2\n2,3,4\n",
    ] {
        assert!(
            refusal(text).contains("line 1: the row has 2 cells"),
            "{text}"
        );
    }
}

#[test]
fn names_that_could_be_numbers_are_still_names() {
    assert_eq!(
        read("25%,50%,75%\n1,2,3\n4,5,6\n").names,
        ["25%", "50%", "75%"]
    );
    assert_eq!(read("<18,65+\n1,2\n4,5\n").names, ["<18", "65+"]);
    assert_eq!(read("25%,3+,$5\n30%,1,$6\n35%,2,$7\n40%,3+,$8\n").rows(), 4);
}

#[test]
fn totals_and_dashes_are_not_data() {
    let rows: String = (1..=9).map(|row| format!("r{row},{row},-0.5\n")).collect();
    let clean = read(&format!("name,a,b\n{rows}"));
    let dressed = read(&format!("name,a,b\n,-,--\n{rows}Summe,45,-4.5\n"));
    assert_eq!(dressed.columns, clean.columns);
    assert_eq!(dressed.warnings.len(), 2);
    assert_eq!(read(&format!("name,a,b\n{rows}Total,45,-0.5\n")).rows(), 10);

    // The end of a sorted and centred column stands out, and its sum is small beside its cells.
    let centred = (-5000..=5000).map(|row| format!("{row},x\n"));
    assert_eq!(read(&centred.collect::<String>()).rows(), 10_001);
}

#[test]
fn matrices_have_the_same_spellings() {
    let energy = |text: &str| {
        let instance = ModelReader::new().read_from(text.as_bytes(), "file");
        instance.map(|instance| instance.model.energy(&[1, 1]).unwrap())
    };
    assert_eq!(energy("\"$1,200.50\",(1.25)\n0.25-,50%\n").unwrap(), 1199.5);
    assert_eq!(energy("\"1,200.50\",0\n0,\"2,000\"\n").unwrap(), 3200.5);
    assert_eq!(energy("1.200,50 €;0\n0;2,5 €\n").unwrap(), 1203.0);
    for doubtful in ["1.200 €;0\n0;950 €\n", "\"2,000\",0\n0,\"1,200.50\"\n"] {
        assert!(matches!(
            energy(doubtful).unwrap_err().cause,
            Cause::Ambiguous(_)
        ));
    }
}

/// How a spreadsheet shows sums of money.
#[derive(Debug, Clone)]
struct Style {
    /// The decimal mark and the mark between thousands.
    marks: (&'static str, &'static str),
    /// Patterns in which `#` stands for the number.
    negative: &'static str,
    currency: &'static str,
    is_sign_outside: bool,
}

impl Style {
    fn show(&self, cents: i64) -> String {
        let (decimal, grouping) = self.marks;
        let mut whole = (cents.abs() / 100).to_string();
        for at in (1..whole.len()).rev().skip(2).step_by(3) {
            whole.insert_str(at, grouping);
        }
        let digits = format!("{whole}{decimal}{:02}", cents.abs() % 100);
        let sign = if cents < 0 { self.negative } else { "#" };
        let pattern = match self.is_sign_outside {
            true => sign.replace('#', self.currency),
            false => self.currency.replace('#', sign),
        };
        pattern.replace('#', &digits)
    }
}

fn styles() -> impl Strategy<Value = Style> {
    use prop::sample::select;
    let marks = select(
        &[
            (".", ""),
            (".", ","),
            (".", "'"),
            (",", ""),
            (",", "."),
            (",", " "),
        ][..],
    );
    let negatives = select(&["-#", "−#", "(#)", "#-"][..]);
    let currencies = select(&["#", "$#", "£ #", "# €", "#₽", "USD #", "# zł"][..]);
    (marks, negatives, currencies, any::<bool>()).prop_map(
        |(marks, negative, currency, is_sign_outside)| Style {
            marks,
            negative,
            currency,
            is_sign_outside,
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_table_is_the_same_in_every_style(
        mut rows in prop::collection::vec(
            (-999_999_999..999_999_999_i64, "[a-c][a-c;|,\t\" ]{0,5}[a-c]"),
            3..12,
        ),
        style in styles(),
        separator in prop::sample::select(&[",", ";", "\t", "|", " "][..]),
        has_row_names: bool,
    ) {
        // Nothing but `(1,25)` in a column would be pairs.
        rows[0].0 = rows[0].0.abs();
        let quoted = |cell: &str| format!("\"{}\"", cell.replace('"', "\"\""));
        let mut text = format!("\"sum\"{separator}\"note\"\n");
        for (row, (cents, note)) in rows.iter().enumerate() {
            if has_row_names {
                text += &format!("\"row {row}\"{separator}");
            }
            let mut sum = style.show(*cents);
            if sum.contains(separator) {
                sum = quoted(&sum);
            }
            text += &format!("{sum}{separator}{}\n", quoted(note));
        }

        let sums: Vec<f64> = rows.iter().map(|&(cents, _)| cents as f64 / 100.0).collect();
        let notes: Vec<&str> = rows.iter().map(|(_, note)| note.as_str()).collect();
        let table = read(&text);
        prop_assert_eq!(table.names, ["sum", "note"], "{}", text);
        prop_assert_eq!(table.columns, [numbers(&sums), texts(&notes)], "{}", text);
        prop_assert_eq!(table.separator.to_string(), separator);
    }

    #[test]
    fn any_cells_are_read_or_refused(text in "(([-+0-9.,() $€%<>=e\"\\\\−;]{0,5},){2}\n){1,6}") {
        match read_with(TableReader::new(), &text) {
            Ok(table) => prop_assert_eq!(table.names.len(), table.columns.len()),
            Err(error) => prop_assert!(error.starts_with("file")),
        }
    }
}
