//! Prices, returns and covariances, as their tools save them.

use isoweight_formats::{AssetKind, AssetReader, Assets, Cause, FormatError};
use proptest::prelude::*;

/// OAK returns 10 %, −10 % and 30 %. ASH returns −20 %, 25 % and 10 %.
const PRICES: [[f64; 2]; 4] = [[100.0, 50.0], [110.0, 40.0], [99.0, 50.0], [128.7, 55.0]];
const MEANS: [f64; 2] = [0.1, 0.05];
const COVARIANCE: [f64; 4] = [0.04, -0.015, -0.015, 0.0525];
const DAYS: [&str; 4] = ["2023-12-29", "2024-01-02", "2024-01-03", "2024-02-01"];
const MATRIX: &str = ",OAK,ASH\nOAK,0.04,-0.015\nASH,-0.015,0.0525\n";

fn read(text: &str, kind: Option<AssetKind>) -> Result<Assets, FormatError> {
    AssetReader::new()
        .kind(kind)
        .read_from(text.as_bytes(), "assets")
}

fn read_with_means(matrix: &str, means: &str) -> Result<Assets, FormatError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, means).unwrap();
    let reader = AssetReader::new().means_file(file.path());
    reader.read_from(matrix.as_bytes(), "assets")
}

/// In `row`, `#` stands for its number, `@` for its date, and `O` and `A` for the prices.
fn table(header: &str, row: &str, days: [&str; 4], order: [usize; 4]) -> String {
    let line = |at: usize| {
        let [oak, ash] = PRICES[at].map(|price| price.to_string());
        let priced = row.replace('O', &oak).replace('A', &ash);
        priced.replace('#', &at.to_string()).replace('@', days[at])
    };
    format!("{header}\n{}\n", order.map(line).join("\n"))
}

fn assert_close(found: &[f64], expected: &[f64], text: &str) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12;
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{found:?} from\n{text}");
}

/// Returns the assets, which must be OAK and ASH under any names.
fn the_two(outcome: Result<Assets, FormatError>, text: &str) -> Assets {
    let assets = outcome.unwrap_or_else(|error| panic!("{error} from\n{text}"));
    assert_close(&assets.means, &MEANS, text);
    assert_close(assets.covariance.as_slice(), &COVARIANCE, text);
    assets
}

fn assert_named(assets: &Assets, text: &str) {
    assert_eq!(assets.names.as_deref().unwrap(), ["OAK", "ASH"], "{text}");
}

#[test]
fn prices_are_found_under_every_header() {
    for (header, row) in [
        ("Date,OAK,ASH", "@,O,A"),
        (",OAK,ASH", "@,O,A"),
        ("OAK,ASH,When", "O,A,@"),
        (",Date,OAK,ASH", "#,@,O,A"),
        ("\"Index\" \"OAK\" \"ASH\"", "@ O A"),
        ("Ticker,OAK,ASH\nDate,,", "@,O,A"),
        (
            "Price,Close,Close,Volume,Volume\nTicker,OAK,ASH,OAK,ASH\nDate,,,,",
            "@,O,A,7,9",
        ),
        (
            "Ticker,OAK,OAK,ASH,ASH\nPrice,Open,Close,Open,Close\nDate,,,,",
            "@,7,O,9,A",
        ),
        (
            ",Adj Close,Adj Close,Close,Close\n,OAK,ASH,OAK,ASH\nDate,,,,",
            "@,O,A,7,9",
        ),
        (
            "Price,Adj Close,Close,Close\nTicker,ASH,OAK,ASH\nDate,,,",
            "@,,O,A",
        ),
        (
            "Index,OAK.Close,OAK.Adjusted,ASH.Close,ASH.Adjusted",
            "@,7,O,9,A",
        ),
        (
            "Date,Adj Close_OAK,Adj Close_ASH,Low_OAK,Low_ASH",
            "@,O,A,7,9",
        ),
        ("Date,\"('Close', 'OAK')\",\"('Close', 'ASH')\"", "@,O,A"),
    ] {
        for order in [[0, 1, 2, 3], [3, 2, 1, 0]] {
            let text = table(header, row, DAYS, order);
            let assets = the_two(read(&text, None), &text);
            assert_named(&assets, &text);
            assert_eq!(assets.warnings, [""; 0], "{text}");
            assert!(
                assets
                    .description
                    .ends_with("4 dates, from 2023-12-29 to 2024-02-01")
            );
        }
    }
}

#[test]
fn tickers_may_look_like_numbers_or_headings() {
    for names in [
        ["7203", "0700"],
        ["LOW", "OPEN"],
        ["NA", "DAY"],
        ["MU", "TIC"],
    ] {
        let joined = names.join(",");
        for header in [
            format!("Date,{joined}"),
            format!("Price,Close,Close\nTicker,{joined}"),
        ] {
            let text = table(&header, "@,O,A", DAYS, [0, 1, 2, 3]);
            assert_eq!(the_two(read(&text, None), &text).names.unwrap(), names);
        }
    }
}

#[test]
fn dates_of_every_style_order_the_rows() {
    for days in [
        ["12/29/2023", "1/2/2024", "1/3/2024", "2/1/2024"],
        ["01/12/2023", "02/01/2024", "03/01/2024", "01/02/2024"],
        ["29.12.99", "02.01.00", "03.01.00", "01.02.00"],
        ["29-Dec-23", "2-Jan-24", "3-Jan-24", "1-Feb-24"],
        [
            "Dec 29, 2023",
            "Jan 2, 2024",
            "Wed, January 3, 2024",
            "Feb 1, 2024",
        ],
        ["20231229", "20240102", "20240103", "20240201"],
        ["202312", "202401", "202402", "202410"],
        ["Dec 2023", "Jan 2024", "Feb 2024", "Apr 2024"],
        ["2023Q4", "2024Q1", "2024Q2", "2024Q3"],
        ["1999", "2000", "2001", "2002"],
        ["45289", "45293", "45294", "45323"],
        [
            "1/2/2024 9:30 AM",
            "1/2/2024 12:30 PM",
            "1/2/2024 1:30 PM",
            "1/3/2024 9:30 AM",
        ],
        // The clocks go back between the second and the third.
        [
            "2024-11-03T00:30:00-04:00",
            "2024-11-03 01:30:00-04:00",
            "2024-11-03 01:00:00-05:00",
            "2024-11-03 01:30:00-05:00",
        ],
    ] {
        for order in [[0, 1, 2, 3], [3, 2, 1, 0]] {
            for header in ["Date,OAK,ASH", "Giorno,OAK,ASH"] {
                let text = table(header, "\"@\",O,A", days, order);
                assert_named(&the_two(read(&text, None), &text), &text);
            }
        }
    }
    let shuffled = table("Date,OAK,ASH", "@,O,A", DAYS, [2, 0, 3, 1]);
    the_two(read(&shuffled, None), &shuffled);
}

#[test]
fn prices_without_dates_are_taken_oldest_first_with_a_warning() {
    for (header, row) in [
        ("OAK,ASH", "O,A"),
        (",OAK,ASH", "#,O,A"),
        ("0,1", "O,A"),
        ("", "O A"),
    ] {
        let text = table(header, row, DAYS, [0, 1, 2, 3]);
        assert!(the_two(read(&text, None), &text).warnings[0].contains("oldest"));
    }
}

#[test]
fn a_history_may_be_long_or_lie_on_its_side() {
    let oak = table("symbol,date,open,adjusted", "oak,@,7,O", DAYS, [0, 1, 2, 3]);
    let ash = table("", "ash,@,9,A", DAYS, [3, 2, 1, 0]);
    let sideways = format!(
        "Ticker,{}\noak,100,110,99,128.7\nash,50,40,50,55\n",
        DAYS.join(",")
    );
    for text in [oak + &ash, sideways] {
        assert_eq!(
            the_two(read(&text, None), &text).names.unwrap(),
            ["oak", "ash"]
        );
    }
}

#[test]
fn returns_are_read_as_fractions_or_percentages() {
    for text in [
        "Date,OAK,ASH\n2024-01,,\n2024-02,0.1,-0.2\n2024-03,-0.1,0.25\n2024-04,0.3,0.1\n",
        ",OAK,ASH\n0,,\n1,0.1,-0.2\n2,-0.1,0.25\n3,0.3,0.1\n",
        "Year,OAK,ASH\n2020,,\n2021,0.1,-0.2\n2022,-0.1,0.25\n2023,0.3,0.1\n",
        "OAK,ASH\nNA,NA\n0.1,-0.2\n-0.1,0.25\n0.3,0.1\n",
        "Datum;OAK;ASH\n1.2.2024;10,0 %;-20,0 %\n1.3.2024;-10%;25%\n1.4.2024;30%;10%\n",
    ] {
        let assets = the_two(read(text, None), text);
        assert_named(&assets, text);
        assert!(assets.description.starts_with("returns of 2 assets"));
        assert_eq!(assets.warnings, [""; 0], "{text}");
    }
}

#[test]
fn numbers_of_two_possible_kinds_need_the_flag() {
    for (text, flag, kind) in [
        (
            "OAK,ASH\n1.1,0.8\n0.9,1.25\n1.3,1.1\n",
            "gross-returns",
            AssetKind::GrossReturns,
        ),
        (
            "OAK,ASH\n1,1\n1.1,0.8\n0.99,1\n1.287,1.1\n",
            "prices",
            AssetKind::Prices,
        ),
        (
            "OAK,ASH\n0.1,0.05\n0.11,0.04\n0.099,0.05\n0.1287,0.055\n",
            "prices",
            AssetKind::Prices,
        ),
        (
            "OAK,ASH\n10,-20\n-10,25%\n30,10\n",
            "percent-returns",
            AssetKind::PercentReturns,
        ),
        (
            ",OAK,ASH\nwet,0.1,-0.2\ndry,-0.1,0.25\nhot,0.3,0.1\n",
            "returns",
            AssetKind::Returns,
        ),
    ] {
        let error = read(text, None).unwrap_err();
        assert!(matches!(error.cause, Cause::Ambiguous(_)), "{error}");
        assert!(
            error.to_string().contains(&format!("--kind {flag}")),
            "{error}"
        );
        the_two(read(text, Some(kind)), text);
    }
}

#[test]
fn a_gap_costs_only_the_dates_that_it_touches() {
    let text =
        "Year,OAK,GONE,ASH\n2020,0.1,,-0.2\n2021,-0.1,,0.25\n2022,0.3,,0.1\n2023,0.5,,#N/A\n";
    let assets = read(text, None).unwrap();
    assert_named(&assets, text);
    assert_close(&assets.means, &[0.2, 0.05], text);
    let expected = [0.2 / 3.0, -0.015, -0.015, 0.0525];
    assert_close(assets.covariance.as_slice(), &expected, text);
    assert!(assets.warnings[0].contains("GONE") && assets.warnings[1].starts_with("1 of 8"));

    // The jump across the missing price is no return.
    let text = "Year,OAK\n2019,100\n2020,110\n2021,-\n2022,50\n2023,65\n";
    assert_close(&read(text, None).unwrap().means, &[0.2], text);
}

#[test]
fn a_code_for_a_missing_return_is_warned_of() {
    let text = ",OAK,ASH\n192607,1.5,-99.99\n192608,-2.5,3\n192609,1,2\n";
    let assets = read(text, Some(AssetKind::PercentReturns)).unwrap();
    assert!(assets.warnings[0].contains(r#""ASH" at "192607" is -99.99 %"#));
}

#[test]
fn a_matrix_may_hold_its_own_means() {
    for text in [
        ",OAK,ASH,mean\nASH,-0.015,0.0525,0.05\nOAK,0.04,-0.015,0.1\n",
        "Ticker,Expected return,OAK,ASH\nOAK,10%,0.04,\nASH,5%,-0.015,0.0525\n",
        ",OAK,ASH\nOAK,0.04,-0.015\nASH,-0.015,0.0525\nmu,0.1,0.05\n",
        "OAK,ASH,mean\n0.04,-0.015,0.1\n-0.015,0.0525,0.05\n",
    ] {
        assert_named(&the_two(read(text, None), text), text);
    }
    let text = ",MU,SD,mean\nMU,0.04,-0.015,0.1\nSD,-0.015,0.0525,0.05\n";
    assert_eq!(the_two(read(text, None), text).names.unwrap(), ["MU", "SD"]);
}

#[test]
fn names_that_r_has_altered_still_match() {
    let text = ",BRK.B,X7203,mean\n7203,-0.015,0.0525,0.05\nBRK-B,0.04,-0.015,0.1\n";
    assert_eq!(
        the_two(read(text, None), text).names.unwrap(),
        ["BRK-B", "7203"]
    );

    let matrix = MATRIX.replace("ASH", "oak");
    the_two(read_with_means(&matrix, "oak,0.05\nOAK,0.1\n"), &matrix);
    assert!(read_with_means(&matrix, "Oak,0.05\nOAK,0.1\n").is_err());
}

#[test]
fn columns_of_remarks_are_passed_over() {
    let header = "Price,Close,Close,Remarks\nTicker,OAK,ASH,\nDate,,,";
    let text = table(header, "@,O,A,checked", DAYS, [0, 1, 2, 3]);
    assert!(the_two(read(&text, None), &text).warnings[0].contains("Remarks"));

    let text = ",sector,OAK,ASH,mean\nOAK,wood,0.04,-0.015,0.1\nASH,wood,-0.015,0.0525,0.05\n";
    assert_named(&the_two(read(text, None), text), text);
}

#[test]
fn sums_of_money_are_prices() {
    let text = "Year,OAK,ASH\n2020,\"$1,000.00\",$50\n2021,\"$1,100\",$40\n2022,$990,$50\n\
                2023,\"$1,287.00\",$55\n";
    the_two(read(text, None), text);
}

#[test]
fn r_may_leave_the_dates_without_a_heading() {
    let text = table("\"OAK\" \"ASH\"", "\"@\" O A", DAYS, [0, 1, 2, 3]);
    assert_named(&the_two(read(&text, None), &text), &text);
}

#[test]
fn means_are_matched_by_name() {
    for means in [
        ",0\nASH,0.05\nOAK,0.1\n",
        "ASH,0.05\nOAK,0.1\n",
        "value,ticker,sector\n0.05,ash,wood\n0.1,oak,wood\n",
        "\"\",\"x\"\n\"ASH\",5%\n\"OAK\",10%\n",
        "ASH,OAK\n0.05,0.1\n",
        ",ticker,std,mean\n0,ASH,0.23,0.05\n1,OAK,0.2,0.1\n",
        ",ASH,OAK\ncount,3,3\nmean,0.05,0.1\nstd,0.23,0.2\n",
    ] {
        let assets = the_two(read_with_means(MATRIX, means), means);
        assert_named(&assets, means);
        assert_eq!(assets.warnings, [""; 0], "{means}");
    }
    let spare = "ticker,mean\nELM,0.7\nASH,0.05\nOAK,0.1\n";
    assert!(the_two(read_with_means(MATRIX, spare), spare).warnings[0].contains("lacks"));
}

#[test]
fn means_or_matrices_without_names_are_matched_by_position() {
    let bare = "0.04 -0.015\n-0.015 0.0525\n";
    for means in [
        "0.1\n0.05\n",
        "0.1,0.05\n",
        "0\n0.1\n0.05\n",
        ",0\n0,0.1\n1,0.05\n",
    ] {
        assert_eq!(the_two(read_with_means(bare, means), means).names, None);
        assert!(the_two(read_with_means(MATRIX, means), means).warnings[0].contains("position"));
    }
    let named = "OAK,0.1\nASH,0.05\n";
    assert_named(&the_two(read_with_means(bare, named), named), named);
}

#[test]
fn correlations_are_scaled_by_their_deviations() {
    let matrix = ",OAK,ASH\nOAK,1,0.5\nASH,0.5,1\n";
    let assets = read_with_means(matrix, ",mean,std\nASH,0.3,4\nOAK,0.1,2\n").unwrap();
    assert_eq!(assets.covariance.as_slice(), [4.0, 4.0, 4.0, 16.0]);

    let doubt = ",OAK,ASH,mean\nOAK,1,0.5,0.1\nASH,0.5,1,0.3\n";
    assert!(
        read(doubt, None)
            .unwrap_err()
            .to_string()
            .contains("--kind covariance")
    );
    let assets = read(doubt, Some(AssetKind::Covariance)).unwrap();
    assert_eq!(assets.covariance.as_slice(), [1.0, 0.5, 0.5, 1.0]);
    let error = read(doubt, Some(AssetKind::Correlation)).unwrap_err();
    assert!(error.to_string().contains("`std`"));
}

#[test]
fn faults_are_refused_by_their_cause() {
    let prices = table("Date,OAK,ASH", "@,O,A", DAYS, [0, 1, 2, 3]);
    let undecided = ["01/02/2024", "02/01/2024", "03/03/2024", "01/01/2024"];
    for (text, cause) in [
        (
            format!("{prices}Average,109,49\n"),
            r#"line 6: "Average" is not a date"#,
        ),
        (format!("{prices}2024-01-02,109,49\n"), "line 6: the date"),
        (
            prices.replace(",99,", ",0,"),
            r#""OAK" at "2024-01-03" is 0"#,
        ),
        (prices.replace(",99,", ",9o,"), r#"line 4: "9o""#),
        (prices.replace("ASH", "OAK"), "two assets are named"),
        (prices.replace("OAK,ASH", "Close,Volume"), "one asset"),
        (
            table("Date,OAK,ASH", "@,O,A", undecided, [0, 1, 2, 3]),
            "day or the month",
        ),
        (
            "Year,OAK,ASH\n2020,0.1,\n2021,-0.1,\n2022,,0.1\n2023,,0.2\n".into(),
            "same dates",
        ),
        (
            "date,ticker,close\n2020,OAK,5\n2020,OAK,6\n".into(),
            "line 3",
        ),
        (MATRIX.into(), "--means"),
        (
            "OAK,ASH,\n0.04,-0.015,OAK\n-0.015,0.0525,ASH\n0.1,0.05,mean\n".into(),
            "is not a date",
        ),
        (
            ",name,gain,risk\n0,OAK,0.1,0.2\n1,ASH,-0.05,0.2\n".into(),
            "is not a date",
        ),
        (MATRIX.replacen("-0.015", "0.015", 1), "not symmetric"),
        (MATRIX.replace("0.04", "-0.04"), "negative"),
        (",OAK,ASH\nOAK,0.04,-0.015\n".into(), "no row"),
    ] {
        let error = read(&text, None).unwrap_err().to_string();
        assert!(error.contains(cause), "{error} from\n{text}");
    }
    for (matrix, means, cause) in [
        (MATRIX, "OAK,0.1\nELM,0.05\n", r#""ASH" has no mean"#),
        (MATRIX, "FIR,0.1\nELM,0.05\n", r#""OAK" has no mean"#),
        (MATRIX, "OAK,0.1\nASH,0.05\nOAK,0.2\n", "comes twice"),
        (MATRIX, ",std\nOAK,0.1\nASH,0.05\n", "name them `mean`"),
        (MATRIX, "0.1\n0.05\n0.2\n", "3 means for 2"),
        (&prices, "0.1\n0.05\n", "no matrix"),
    ] {
        let error = read_with_means(matrix, means).unwrap_err().to_string();
        assert!(error.contains(cause), "{error} from\n{means}");
    }
}

#[test]
fn a_short_file_cannot_ask_for_a_huge_table() {
    let wide = format!("{}\n", vec!["0.5"; 20_001].join(",")).repeat(3);
    let rows = (0..2000).map(|at| format!("{},T{at},1\n", 40_000 + at));
    let sparse = format!("date,ticker,close\n{}", rows.collect::<String>());
    for text in [wide, sparse] {
        assert!(matches!(
            read(&text, None).unwrap_err().cause,
            Cause::TooLarge(_)
        ));
    }
}

/// Small tables of the cells that the readers look for.
fn tables() -> impl Strategy<Value = String> {
    let matching = |pattern| prop::string::string_regex(pattern).unwrap().boxed();
    let cell = prop_oneof![
        3 => matching("(-?0\\.[0-9]|[0-2]|1e300|5%|)"),
        2 => matching("(OAK|ASH|mean|std|Date|Ticker|Close|Low|OAK.Close|é:1|18446744073709551615)"),
        1 => matching("(202[0-3]|2024-0[1-3]-0[1-3]( 9:30)?|0[12]/0[12]/24)"),
    ];
    let rows = move |width| prop::collection::vec(prop::collection::vec(cell.clone(), width), 1..6);
    let as_text = |rows: Vec<Vec<String>>| rows.iter().map(|row| row.join(",") + "\n").collect();
    (1..5_usize).prop_flat_map(rows).prop_map(as_text)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_table_gives_sound_assets_or_an_error(text in tables()) {
        let kinds = [AssetKind::Prices, AssetKind::Returns, AssetKind::Correlation].map(Some);
        let alone = kinds.into_iter().chain([None]).map(|kind| read(&text, kind));
        let as_means = [MATRIX, "1.5 0\n0 2\n"].map(|matrix| read_with_means(matrix, &text));
        for assets in alone.chain(as_means).flatten() {
            let count = assets.means.len();
            prop_assert_eq!(assets.covariance.shape(), (count, count));
            prop_assert!(assets.names.is_none_or(|names| names.len() == count));
            prop_assert!(assets.means.iter().all(|mean| mean.is_finite()));
            prop_assert_eq!(&assets.covariance, &assets.covariance.transpose());
        }
    }
}
