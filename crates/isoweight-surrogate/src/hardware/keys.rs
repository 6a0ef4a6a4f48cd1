//! The ways in which a measured outcome is written.
//!
//! Decimal numbers and bit strings are told apart for a whole file. A string of n bits, read as a
//! decimal number, has a leading zero or is at least 10ⁿ⁻¹, which is no outcome of n > 1 qubits.
//! So the one doubt is about shorter keys of zeros and ones: `10` may be ten, or two unpadded.

/// An error quotes at most this many characters of a key.
const EXCERPT_CHARS: usize = 80;

/// Where qubit 0 is in a measured outcome.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum BitOrder {
    /// The first character, or the highest bit of a number, as in Braket and Cirq.
    Left,
    /// The last character, or the lowest bit of a number, as in Qiskit.
    #[default]
    Right,
}

impl BitOrder {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    pub(super) fn side(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Right => "right",
        }
    }

    /// The pattern, with qubit `i` in bit `i`, of an outcome that was written in this order.
    pub(super) fn pattern(self, written: u32, qubits: usize) -> u32 {
        match self {
            Self::Left => mirrored(written, qubits),
            Self::Right => written,
        }
    }
}

/// A pattern of 1 to 32 qubits, back to front.
pub(super) fn mirrored(pattern: u32, qubits: usize) -> u32 {
    pattern.reverse_bits() >> (u32::BITS as usize - qubits)
}

/// What the keys of one file turned out to be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Spelling {
    /// Bit strings, or numbers that state their base.
    Plain,
    /// Several registers, each as wide as the circuit.
    Registers,
    Decimal,
    /// Decimal numbers, unless this key and its like are bit strings that are too short.
    PerhapsDecimal(String),
}

/// The outcomes that a file's keys stand for, as written: the last character is the lowest bit.
pub(super) fn read(keys: &[&str], qubits: usize) -> Result<(Vec<u32>, Spelling), String> {
    let spelling = spelling(keys, qubits);
    let register = match spelling {
        Spelling::Registers => register_in_use(keys),
        _ => 0,
    };
    let outcome = |key: &str| match spelling {
        Spelling::Plain => bit_string(key, qubits).or_else(|| with_base(key)),
        Spelling::Registers => bit_string(key.rsplit(' ').nth(register)?, qubits),
        Spelling::Decimal | Spelling::PerhapsDecimal(_) => decimal(key),
    };
    let fits = |outcome: &u32| u64::from(*outcome) >> qubits == 0;

    let mut outcomes = Vec::with_capacity(keys.len());
    for key in keys {
        let Some(outcome) = outcome(key).filter(fits) else {
            let start: String = key.chars().take(EXCERPT_CHARS).collect();
            return Err(format!("{start:?} is not an outcome of {qubits} qubits"));
        };
        outcomes.push(outcome);
    }
    Ok((outcomes, spelling))
}

fn spelling(keys: &[&str], qubits: usize) -> Spelling {
    let has_full_registers = |key: &&str| {
        let is_full = |register| bit_string(register, qubits).is_some();
        key.contains(' ') && key.split(' ').all(is_full)
    };
    if keys.iter().all(has_full_registers) {
        return Spelling::Registers;
    }
    let is_decimal = |key: &&str| decimal(key).is_some() && bit_string(key, qubits).is_none();
    if !keys.iter().all(is_decimal) {
        return Spelling::Plain;
    }
    if !keys.iter().all(|key| key.bytes().all(is_bit)) {
        return Spelling::Decimal;
    }
    let longest = keys.iter().copied().max_by_key(|key| key.len());
    Spelling::PerhapsDecimal(longest.unwrap_or_default().to_owned())
}

/// Qiskit's `measure_all()` adds a register beside the circuit's own, which then holds the same
/// outcome or stays 0. This is the first from the right that is used.
fn register_in_use(keys: &[&str]) -> usize {
    let first_used = |key: &&str| key.rsplit(' ').position(|register| register.contains('1'));
    keys.iter().filter_map(first_used).min().unwrap_or(0)
}

fn is_bit(byte: u8) -> bool {
    matches!(byte, b'0' | b'1')
}

/// Exactly so many bits. Blanks between registers and the marks of a tuple do not count.
fn bit_string(key: &str, qubits: usize) -> Option<u32> {
    let bits = key.bytes().filter(|byte| !b" _,()[]".contains(byte));
    let is_bits = bits.clone().all(is_bit) && bits.clone().count() == qubits;
    is_bits.then(|| bits.fold(0, |outcome, bit| outcome << 1 | u32::from(bit == b'1')))
}

/// As Python's `hex` and `bin` write a number.
fn with_base(key: &str) -> Option<u32> {
    match key.split_at_checked(2)? {
        ("0x" | "0X", digits) => u32::from_str_radix(digits, 16).ok(),
        ("0b" | "0B", digits) => u32::from_str_radix(digits, 2).ok(),
        _ => None,
    }
}

/// With no sign and no leading zero.
fn decimal(key: &str) -> Option<u32> {
    let number: u32 = key.parse().ok()?;
    (number.to_string() == key).then_some(number)
}
