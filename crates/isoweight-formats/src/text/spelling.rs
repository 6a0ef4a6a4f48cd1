//! A number as people and spreadsheets write it: `1.5`, `(1.30)`, `-$5`, `1.200,50 €`, `12.5%`.
//!
//! This looks at one field. Whether `1,234` is about one or over a thousand depends on the rest of
//! its file, so that is left to the caller.

/// The hyphen, and the minus sign and en dash that typeset text has in its place.
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
/// Besides points and commas: four widths of blank, and the Swiss apostrophe.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];
/// Currencies that are written with letters.
const CURRENCY_WORDS: [&str; 34] = [
    "US$", "CA$", "AU$", "NZ$", "HK$", "MX$", "R$", "C$", "A$", "S$", "USD", "EUR", "GBP", "JPY",
    "CHF", "CAD", "AUD", "NZD", "CNY", "HKD", "INR", "BRL", "MXN", "SEK", "NOK", "DKK", "PLN",
    "CZK", "kr.", "kr", "zł", "Kč", "Ft", "円",
];
/// Straight after one of these, as in `$1,200`, a comma before three digits groups them.
const GROUPED_BY_COMMAS: [char; 5] = ['$', '£', '¥', '₹', '₩'];

/// The mark between the whole part and the fraction. The other of the two may group digits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// What a number's points and commas show of its file's decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Marks {
    /// It has neither.
    Absent,
    /// It has this one, which cannot be grouping, as in `0.5`.
    Proves(Decimal),
    /// The decimal mark is this one, since the other groups, as in `1,200.50` or `1,200,300`.
    Grouped(Decimal),
    /// It has this one, which could as well be grouping, as in `1.234`.
    Doubtful(Decimal),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Unit<'a> {
    Percent,
    Currency(&'a str),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sign {
    Plus,
    Minus,
    /// Negative as accountants write it: `(5)` or `5-`.
    Ledger,
}

/// A field that is a number with at least one of the decimal marks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spelling<'a> {
    /// What is left without the sign and the unit.
    digits: &'a str,
    pub(crate) sign: Option<Sign>,
    pub(crate) unit: Option<Unit<'a>>,
    pub(crate) marks: Marks,
}

impl<'a> Spelling<'a> {
    /// `None` if the field is no number. NaN and infinity are numbers here.
    pub(crate) fn of(field: &'a str) -> Option<Self> {
        let mut spelling = Self::unwrapped(field)?;
        let digits = spelling.digits;
        if let Some(marks) = marks_if_simple(digits) {
            spelling.marks = marks;
            return Some(spelling);
        }
        if spelling.unit.is_none() && is_ip_address(digits) {
            return None;
        }

        let proof = |decimal: Decimal| {
            if digits.contains(decimal.other().mark()) {
                Marks::Grouped(decimal)
            } else {
                Marks::Proves(decimal)
            }
        };
        let follows_comma_currency = || {
            let before_digits = field.split(is_digit).next();
            before_digits.is_some_and(|text| text.ends_with(GROUPED_BY_COMMAS))
        };
        spelling.marks = match (fits(digits, Decimal::Point), fits(digits, Decimal::Comma)) {
            (false, false) => return None,
            (true, false) => proof(Decimal::Point),
            (false, true) => proof(Decimal::Comma),
            _ if digits.contains('.') => Marks::Doubtful(Decimal::Point),
            _ if !digits.contains(',') => Marks::Absent,
            _ if follows_comma_currency() => Marks::Grouped(Decimal::Point),
            _ => Marks::Doubtful(Decimal::Comma),
        };
        Some(spelling)
    }

    /// Takes off at most one sign and one unit, in either order: `-$5`, `$-5`, `($5)`, `$(5)`.
    fn unwrapped(field: &'a str) -> Option<Self> {
        let mut digits = field.trim();
        let mut sign = None;
        let mut unit = None;
        while !(digits.starts_with(is_digit) && digits.ends_with(is_digit)) {
            let is_repeat;
            if let Some((found, rest)) = without_unit(digits) {
                is_repeat = unit.replace(found).is_some();
                digits = rest.trim();
            } else if let Some((found, rest)) = without_sign(digits) {
                is_repeat = sign.replace(found).is_some();
                digits = rest.trim();
            } else {
                break;
            }
            if is_repeat {
                return None;
            }
        }
        // A spreadsheet's accounting format shows zero as `$ -`.
        if digits.is_empty() && sign == Some(Sign::Minus) && matches!(unit, Some(Unit::Currency(_)))
        {
            digits = "0";
            sign = None;
        }
        Some(Self {
            digits: if digits == "∞" { "inf" } else { digits },
            sign,
            unit,
            marks: Marks::Absent,
        })
    }

    /// The value with this decimal mark, if the field can be read so. `12.5%` is 0.125.
    pub(crate) fn value(&self, decimal: Decimal) -> Option<f64> {
        if decimal != self.own_decimal() && !fits(self.digits, decimal) {
            return None;
        }
        let mut plain = String::with_capacity(self.digits.len());
        for c in self.digits.chars() {
            match c {
                '0'..='9' => plain.push(c),
                _ if c == decimal.mark() => plain.push('.'),
                _ if c == decimal.other().mark() || GROUP_MARKS.contains(&c) => {}
                _ if MINUS_SIGNS.contains(&c) => plain.push('-'),
                _ => plain.push(c),
            }
        }
        let mut value: f64 = plain.parse().ok()?;
        if self.unit == Some(Unit::Percent) {
            value /= 100.0;
        }
        let is_negative = matches!(self.sign, Some(Sign::Minus | Sign::Ledger));
        Some(if is_negative { -value } else { value })
    }

    /// The decimal mark that the field suggests when it is seen alone.
    pub(crate) fn own_decimal(&self) -> Decimal {
        match self.marks {
            Marks::Absent => Decimal::Point,
            Marks::Proves(decimal) | Marks::Grouped(decimal) | Marks::Doubtful(decimal) => decimal,
        }
    }

    pub(crate) fn is_money(&self) -> bool {
        matches!(self.unit, Some(Unit::Currency(_)))
    }
}

fn without_sign(text: &str) -> Option<(Sign, &str)> {
    if let Some(rest) = text.strip_prefix('+') {
        return Some((Sign::Plus, rest));
    }
    if let Some(rest) = text.strip_prefix(MINUS_SIGNS) {
        return Some((Sign::Minus, rest));
    }
    if let Some(rest) = text.strip_suffix(MINUS_SIGNS) {
        // In the price `5,-` the dash stands for no cents.
        let is_round_price = rest.ends_with(['.', ',']);
        let sign = if is_round_price {
            Sign::Plus
        } else {
            Sign::Ledger
        };
        return Some((sign, rest));
    }
    let bracketed = text.strip_prefix('(')?.strip_suffix(')')?;
    Some((Sign::Ledger, bracketed))
}

fn without_unit(text: &str) -> Option<(Unit<'_>, &str)> {
    if let Some(rest) = text.strip_suffix('%') {
        return Some((Unit::Percent, rest));
    }
    if text.contains(char::is_alphabetic) {
        for word in CURRENCY_WORDS {
            // Letters that run into digits, as in `CAD12`, make a code.
            let is_apart = |rest: &&str| word.ends_with('$') || !rest.starts_with(is_digit);
            let after_word = text.strip_prefix(word).filter(is_apart);
            if let Some(rest) = after_word.or_else(|| text.strip_suffix(word)) {
                return Some((Unit::Currency(word), rest));
            }
        }
    }
    if let Some(rest) = text.strip_prefix(is_currency_sign) {
        return Some((Unit::Currency(&text[..text.len() - rest.len()]), rest));
    }
    let rest = text.strip_suffix(is_currency_sign)?;
    Some((Unit::Currency(&text[rest.len()..]), rest))
}

fn is_currency_sign(c: char) -> bool {
    // The range is Unicode's block of currency symbols, which has € and ₹.
    matches!(c, '$' | '£' | '¥' | '￥' | '฿' | '\u{20a0}'..='\u{20cf}')
}

/// The fast path: digits with no mark, or with one that has too few or too many after it to group.
fn marks_if_simple(digits: &str) -> Option<Marks> {
    let whole_length = digits.bytes().take_while(u8::is_ascii_digit).count();
    let (decimal, fraction) = match &digits.as_bytes()[whole_length..] {
        _ if whole_length == 0 => return None,
        [] => return Some(Marks::Absent),
        [b'.', fraction @ ..] => (Decimal::Point, fraction),
        [b',', fraction @ ..] => (Decimal::Comma, fraction),
        _ => return None,
    };
    let is_simple = fraction.len() != 3 && fraction.iter().all(u8::is_ascii_digit);
    is_simple.then_some(Marks::Proves(decimal))
}

/// Whether `digits` is a number without a sign, if it has this decimal mark.
fn fits(digits: &str, decimal: Decimal) -> bool {
    let is_word = |word: &&str| digits.eq_ignore_ascii_case(word);
    if ["inf", "infinity", "nan"].iter().any(is_word) {
        return true;
    }
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let is_sign = |c: char| c == '+' || MINUS_SIGNS.contains(&c);
    let exponent = exponent.strip_prefix(is_sign).unwrap_or(exponent);
    let (whole, fraction) = mantissa
        .split_once(decimal.mark())
        .unwrap_or((mantissa, ""));

    let has_exponent = mantissa.len() < digits.len();
    let has_digits = whole.len() + fraction.len() > 0 && !exponent.is_empty();
    has_digits
        && is_all_digits(fraction)
        && is_all_digits(exponent)
        && (is_all_digits(whole) || !has_exponent && is_grouped(whole, decimal))
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

fn is_all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether one mark cuts `whole` into thousands. Dates, versions and most codes fail this.
fn is_grouped(whole: &str, decimal: Decimal) -> bool {
    let is_group_mark = |c: &char| *c == decimal.other().mark() || GROUP_MARKS.contains(c);
    let Some(mark) = whole.chars().find(is_group_mark) else {
        return false;
    };
    let mut groups = whole.split(mark);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else {
        return false;
    };
    let has_groups_of = |size: usize| {
        (1..=size).contains(&first.len()) && groups.clone().all(|group| group.len() == size)
    };
    // India has pairs before the last three digits: 12,34,567.
    let is_regular = has_groups_of(3) || mark == ',' && has_groups_of(2);
    is_regular && last.len() == 3 && !first.starts_with('0') && whole.split(mark).all(is_all_digits)
}

/// `192.168.100.200` would pass for billions.
fn is_ip_address(text: &str) -> bool {
    text.parse::<std::net::Ipv4Addr>().is_ok()
}
