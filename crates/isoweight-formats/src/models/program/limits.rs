/// The least and the greatest value that something may have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Limits {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Limits {
    pub(crate) const NONE: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);
    /// Those of a variable with no bounds of its own, in LP and in MPS.
    pub(crate) const NOT_NEGATIVE: Self = Self::between(0.0, f64::INFINITY);

    pub(crate) const fn between(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub(super) fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The value, if only one is allowed.
    pub(super) fn only_value(self) -> Option<f64> {
        (self.low == self.high && self.low.is_finite()).then_some(self.low)
    }

    /// Both these limits and the others.
    pub(super) fn and(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.min(other.high))
    }

    /// The limits on `x`, if these are on `x + y` and `y` may be anything within `other`.
    pub(super) fn minus(self, other: Self) -> Self {
        Self::between(self.low - other.high, self.high - other.low)
    }

    /// The limits after a change that keeps order or reverses it, such as a scaling.
    pub(super) fn map(self, change: impl Fn(f64) -> f64, reverses: bool) -> Self {
        match reverses {
            true => Self::between(change(self.high), change(self.low)),
            false => Self::between(change(self.low), change(self.high)),
        }
    }
}
