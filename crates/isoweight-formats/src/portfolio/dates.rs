//! Puts the rows of a history in order of time.
//!
//! Only the order matters. So `01/02/2024` is no trouble unless day first and month first would
//! order the file differently, and even then a reading in which it is sorted wins.

use chrono::{FixedOffset, Month, NaiveDate, NaiveDateTime, NaiveTime, Weekday};

use super::grid::Cell;
use crate::error::{Parsed, bail, excerpt};

/// The headings of a column of dates, or of numbers that stand for them.
pub(super) const HEADINGS: [&str; 14] = [
    "date",
    "dates",
    "datetime",
    "timestamp",
    "time",
    "day",
    "week",
    "month",
    "quarter",
    "year",
    "period",
    "datum",
    "fecha",
    "tradedate",
];
const YEARS: std::ops::RangeInclusive<u32> = 1700..=2200;
/// A year of two digits is in the 1900s from this one on, as POSIX has it.
const FIRST_SHORT_YEAR: u32 = 69;
const TIME_FORMATS: [&str; 4] = ["%I:%M:%S %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];
/// No date is longer, so a long cell need not be looked into.
const MAX_BYTES: usize = 64;

/// Which part of a date comes where.
#[derive(Clone, Copy)]
enum Reading {
    YearMonthDay,
    DayMonthYear,
    MonthDayYear,
}

const READINGS: [Reading; 3] = [
    Reading::YearMonthDay,
    Reading::DayMonthYear,
    Reading::MonthDayYear,
];

/// What the rows' labels say of their order.
pub(super) enum Order {
    /// The rows, from the oldest.
    Known(Vec<usize>),
    /// They are dates, but their readings disagree.
    Doubtful,
    /// They are no dates.
    Unknown,
}

pub(super) fn is_date(text: &str) -> bool {
    READINGS.iter().any(|&each| moment(text, each).is_some())
}

pub(super) fn is_year(cell: Cell) -> bool {
    cell.text.parse().is_ok_and(|year| YEARS.contains(&year))
}

pub(super) fn order(labels: &[Cell]) -> Parsed<Order> {
    let read_all = |reading| -> Option<Vec<NaiveDateTime>> {
        labels
            .iter()
            .map(|cell| moment(cell.text, reading))
            .collect()
    };
    let readings: Vec<_> = READINGS.into_iter().filter_map(read_all).collect();
    if readings.is_empty() {
        return order_without_calendar(labels);
    }

    let some_is_sorted = readings.iter().any(|moments| is_sorted_either_way(moments));
    let mut orders = Vec::new();
    for moments in &readings {
        if is_sorted_either_way(moments) || !some_is_sorted {
            orders.push(oldest_first(moments, labels)?);
        }
    }
    orders.dedup();
    Ok(match <[_; 1]>::try_from(orders) {
        Ok([only]) => Order::Known(only),
        Err(_) => Order::Doubtful,
    })
}

/// Years, a spreadsheet's serial numbers and Unix times all grow with time.
fn order_without_calendar(labels: &[Cell]) -> Parsed<Order> {
    let as_number = |cell: &Cell| cell.text.parse().ok().filter(|n: &f64| n.is_finite());
    if let Some(numbers) = labels.iter().map(as_number).collect::<Option<Vec<_>>>() {
        // Smaller numbers only count the rows, whichever way time runs.
        let are_times = numbers.iter().all(|&n| n >= f64::from(*YEARS.start()));
        if are_times && is_sorted_either_way(&numbers) {
            return oldest_first(&numbers, labels).map(Order::Known);
        }
        return Ok(Order::Unknown);
    }

    let is_fitting = |cell: &&Cell| is_date(cell.text) || as_number(cell).is_some();
    if 2 * labels.iter().filter(is_fitting).count() < labels.len() {
        return Ok(Order::Unknown);
    }
    // A row of totals or averages must not pass for a day.
    match labels.iter().find(|cell| !is_fitting(cell)) {
        Some(odd) => bail!(Malformed, odd.line, "{} is not a date", excerpt(odd.text)),
        None => bail!(
            Ambiguous,
            None,
            "the dates are written in more than one way; write them all as year-month-day"
        ),
    }
}

fn is_sorted_either_way<T: PartialOrd>(times: &[T]) -> bool {
    times.is_sorted() || times.iter().rev().is_sorted()
}

fn oldest_first<T: PartialOrd>(times: &[T], labels: &[Cell]) -> Parsed<Vec<usize>> {
    let mut rows: Vec<usize> = (0..times.len()).collect();
    let compare = |&a: &usize, &b: &usize| times[a].partial_cmp(&times[b]);
    rows.sort_by(|a, b| compare(a, b).unwrap_or(std::cmp::Ordering::Equal));
    if let Some(pair) = rows
        .windows(2)
        .find(|pair| times[pair[0]] == times[pair[1]])
    {
        let Cell { text, line } = labels[pair[1]];
        bail!(Malformed, line, "the date {} comes twice", excerpt(text));
    }
    Ok(rows)
}

/// A date with any time of day, in UTC if it has an offset.
fn moment(text: &str, reading: Reading) -> Option<NaiveDateTime> {
    if text.len() > MAX_BYTES {
        return None;
    }
    let Some(colon) = text.find(':') else {
        return Some(date(text, reading)?.into());
    };
    let hour_at = text[..colon]
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .len();
    let (day, clock) = text.split_at(hour_at);
    let parse = |format: &&str| NaiveTime::parse_and_remainder(clock, format).ok();
    let (time, zone) = TIME_FORMATS.iter().find_map(parse)?;
    let local = date(day.trim_end_matches('T'), reading)?.and_time(time);
    match zone.trim().parse::<FixedOffset>() {
        Ok(offset) => local.checked_sub_offset(offset),
        Err(_) => Some(local),
    }
}

/// A month or a quarter counts as its first day.
fn date(text: &str, reading: Reading) -> Option<NaiveDate> {
    let (year, month, day) = match (reading, &parts(text)[..]) {
        (Reading::YearMonthDay, &[year, month, day]) => (year, month, day),
        (Reading::DayMonthYear, &[day, month, year]) => (year, month, day),
        (Reading::MonthDayYear, &[month, day, year]) => (year, month, day),
        // With a point or a comma, two numbers are one with decimals.
        (_, &[_, _]) if text.contains(['.', ',']) && !text.contains(char::is_alphabetic) => {
            return None;
        }
        (Reading::YearMonthDay, &[year, month]) => (year, month, "1"),
        (Reading::MonthDayYear, &[month, year]) => (year, month, "1"),
        (Reading::YearMonthDay, &[digits]) if matches!(digits.len(), 6 | 8) => {
            let day = digits.get(6..).filter(|day| !day.is_empty());
            (digits.get(..4)?, digits.get(4..6)?, day.unwrap_or("1"))
        }
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year_of(year)?, month_of(month)?, day.parse().ok()?)
}

/// The runs of digits and of letters, less any name of a weekday and the Q of a quarter.
fn parts(text: &str) -> Vec<&str> {
    let is_word_or_number = |part: &&str| part.starts_with(|c: char| c.is_alphanumeric());
    let is_filler = |part: &&str| *part == "Q" || part.parse::<Weekday>().is_ok();
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let runs = text.as_bytes().chunk_by(|a, b| class(a) == class(b));
    // A run ends only beside an ASCII character, so each is whole UTF-8.
    let runs = runs.flat_map(std::str::from_utf8);
    runs.filter(is_word_or_number)
        .filter(|part| !is_filler(part))
        .collect()
}

fn year_of(text: &str) -> Option<i32> {
    let year = match (text.len(), text.parse().ok()?) {
        (2, short) if short < FIRST_SHORT_YEAR => 2000 + short,
        (2, short) => 1900 + short,
        (_, full) => full,
    };
    YEARS.contains(&year).then_some(year as i32)
}

fn month_of(text: &str) -> Option<u32> {
    let by_name = || Some(text.parse::<Month>().ok()?.number_from_month());
    text.parse().ok().or_else(by_name)
}
