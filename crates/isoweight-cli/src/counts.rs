//! Reads a count as people write large ones: `10000`, `10_000` or `1e4`.

use std::ops::RangeBounds;

/// More digits than any count has, which keeps `1e999999999` from being written out.
const MOST_DIGITS: usize = 64;

/// A parser for clap of any whole number that fits the type.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let digits = in_digits(text).ok_or("expected a whole number, such as 10000, 10_000 or 1e4")?;
    let number = digits.parse::<u64>().ok();
    let fitting = number.and_then(|number| T::try_from(number).ok());
    fitting.ok_or_else(|| "the number is too large".to_owned())
}

/// The same for a number in `range`.
pub fn count_in<T: TryFrom<u64>>(
    range: impl RangeBounds<u64> + std::fmt::Debug + Clone,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| match count::<u64>(text)? {
        number if range.contains(&number) => count(text),
        number => Err(format!("{number} is not in {range:?}")),
    }
}

/// `K` or `LOW..HIGH`, with each number that can be read as a count put in plain digits.
pub(crate) fn range_in_digits(text: &str) -> String {
    let plain = |end: &str| in_digits(end).unwrap_or_else(|| end.to_owned());
    match text.split_once("..=").or(text.split_once("..")) {
        Some((low, high)) => format!("{}..{}", plain(low), plain(high)),
        None => plain(text),
    }
}

/// It moves the decimal point in the text, since a float would round large counts.
fn in_digits(text: &str) -> Option<String> {
    let text = text.trim().replace('_', "");
    let text = text.strip_prefix('+').unwrap_or(&text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let zeros = exponent
        .parse::<usize>()
        .ok()?
        .checked_sub(fraction.len())?;
    let digits = format!("{whole}{fraction}{}", "0".repeat(zeros.min(MOST_DIGITS)));
    let is_number = !whole.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_read_exactly_and_nothing_else_is() {
        for text in ["25000", "+25_000", "25e3", "2.5E4", "2.50e+4", "25000.0"] {
            assert_eq!(count(text), Ok(25_000_u32), "{text}");
        }
        assert_eq!(count("1.8446744073709551615e19"), Ok(u64::MAX));
        for text in [
            "",
            "_",
            "e3",
            "-1",
            "1.5",
            "1e-1",
            "1e",
            "2e19",
            "1e999999999",
            "inf",
            "1..2",
        ] {
            assert!(count::<u64>(text).is_err(), "{text}");
        }
        assert!(count::<u8>("1e3").is_err() && count_in::<u8>(1..)("0").is_err());
        let ranges = ["1e2..=2_00", "..1e1", "x"].map(range_in_digits);
        assert_eq!(ranges, ["100..200", "..10", "x"]);
    }
}
